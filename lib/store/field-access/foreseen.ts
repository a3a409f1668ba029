import { memo } from '../../core/memo';
import { instantiate } from '../../resource/fields/instance';
import type { Resource, Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { hearsLoads } from '../events';
import { runsOwnCode } from '../write/results';
import { rememberedVerdictsOf } from './verdicts';

/** Whether a stored row is nothing but its loaded columns, each in a plain property. */
const isFlat = memo((resource: Resource): boolean => {
  const { metadata, key, loadedFields, relationIds } = resource;
  return (
    metadata.embeddeds.length + metadata.childEntityMetadatas.length + relationIds.length === 0 &&
    key.every((field) => loadedFields.includes(field)) &&
    !runsOwnCode(resource)
  );
});

/**
 * What `redactRows` will do to rows that no hook has had, where that is known before they are stored: the request
 * has asked its rules already, and they close only columns, on every row. Then nothing in it can fail.
 */
export async function foreseenRedaction(
  resource: Resource,
  selection: Selection,
): Promise<((row: Entity) => Entity) | undefined> {
  if (selection.includes.length > 0 || selection.counts) return undefined;
  if (!isFlat(resource) || hearsLoads(resource, selection)) return undefined;
  const verdicts = await rememberedVerdictsOf(resource);
  if (!verdicts || verdicts.some(({ where }) => where)) return undefined;
  const closed = verdicts.flatMap(({ rule }) => rule.members);
  if (closed.length === 0) return (row) => row;
  const columns = closed.flatMap((member) =>
    member.kind === 'field' && !member.relation ? member.field : [],
  );
  if (columns.length < closed.length || !columns.every((field) => resource.loadedFields.includes(field)))
    return undefined;

  const open = resource.loadedFields.filter((field) => !columns.includes(field));
  return (row) => {
    const copy = instantiate(resource.metadata);
    for (const field of open) field.set(copy, field.get(row));
    return copy;
  };
}
