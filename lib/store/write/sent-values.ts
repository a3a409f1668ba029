import { copyOf } from '../../resource/fields/instance';
import type { Resource } from '../../resource/model';
import { copyUnmapped } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';
import type { ChangedRow } from './update-drafts';

/**
 * Runs `work` on an instance that holds only what was sent, and takes over what it makes of that. So
 * `if (this.password) this.password = hash(this.password)` leaves a stored hash alone.
 */
export async function onSentValues(
  resource: Resource,
  { entity, previous, data }: ChangedRow,
  work: (sent: Entity) => Promise<void>,
): Promise<void> {
  const fields = [...resource.fields.values()].filter((field) => !field.aliasOf);
  const given = fields.filter((field) => field.get(data) !== undefined);
  const sent = copyOf(resource, entity, given);
  copyUnmapped(resource, data, sent);
  await work(sent);
  for (const field of fields) {
    const value = field.get(sent);
    if (value === undefined && given.includes(field)) field.set(entity, field.get(previous));
    else if (value !== undefined && value !== field.get(entity)) field.set(entity, value);
  }
  copyUnmapped(resource, sent, entity);
}
