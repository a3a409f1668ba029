import { ConfigurationError } from '../../../core/errors/configuration.error';
import { problemOf } from '../../../core/errors/problem';
import { notFound } from '../../../core/errors/refusals';
import { describeId, readKey } from '../../../resource/keys';
import type { EntityRelation, Resource } from '../../../resource/model';
import { Session } from '../../../store/session';
import { dataOfLinkChange, type LinkChange, lockFirst } from '../../../store/write/link-change';
import { type Call, OWN_COLUMNS } from '../call';
import { changeConditionally } from '../conditional/conditionally';
import type { RouteDefinition } from '../definition';
import { titleOf } from '../schemas';
import { canBeUndone } from '../undoable';
import { relationIn } from './related-endpoint';

/** `relatedId`, or one for each part of a composite key: `relatedRow`, `relatedPlace`. */
function keyParametersOf({ key }: Resource): string[] {
  if (key.length === 1) return ['relatedId'];
  return key.map(({ name }, index) => `related${/^[a-z\d.]+$/i.test(name) ? titleOf(name) : index + 1}`);
}

/** Whether the related row was deleted between the look at it and the link. */
function hasVanished(error: unknown, { name }: EntityRelation): boolean {
  const faults = problemOf(error)?.faults ?? [];
  return faults.some(({ code, path }) => code === 'missing_reference' && path.split('[')[0] === name);
}

/** Where the transaction can be the route's own, it begins with the locks. Otherwise the update takes them. */
function updateParent(call: Call, change: LinkChange): Promise<unknown> {
  const { resource, service, endpoint, id } = call;
  const data = dataOfLinkChange(change);
  const update = (): Promise<unknown> =>
    changeConditionally(call, 'update', (options) => service.updateOne(id, data, options));
  const session = new Session(resource);
  const parent = readKey(resource.key, id);
  if (!parent || !session.database.autocommits || !canBeUndone(endpoint.service)) return update();
  const work = async (): Promise<unknown> => {
    await lockFirst(session, change, parent);
    return update();
  };
  return session.database.transact(work, { foreignCode: true });
}

async function changeLink(call: Call, relation: EntityRelation, adds: boolean): Promise<void> {
  const { target } = relation;
  const id = keyParametersOf(target).map((name) => call.request.params[name]);
  const missing = (): Error => notFound(target.label, describeId(target, id));
  const key = readKey(target.key, id);
  if (!key) throw missing();

  const change: LinkChange = { relation, key, adds };
  try {
    await updateParent(call, change);
  } catch (error) {
    throw hasVanished(error, relation) ? missing() : error;
  }
  if (!change.isTaken)
    throw new ConfigurationError(
      call.endpoint.origin,
      `its service's updateOne() has dropped a change of "${relation.name}". Pass "data", or a copy made with { ...data }, on to super.updateOne().`,
    );
}

/** `PUT` and `DELETE /posts/:id/tags/:relatedId`. Each is an update of the parent. */
export function linkChanges(described: EntityRelation, segment: string): RouteDefinition[] {
  const { source, target } = described;
  const names = keyParametersOf(target);
  return [true, false].map((adds) => ({
    name: 'update',
    link: { relation: described, methodName: `${adds ? 'link' : 'unlink'}${titleOf(segment)}` },
    method: adds ? 'PUT' : 'DELETE',
    path: [':id', segment, ...names.map((name) => `:${name}`)].join('/'),
    status: 204,
    calls: ['updateOne'],
    handle: (call) => changeLink(call.asking(OWN_COLUMNS), relationIn(call.resource, described), adds),
    document: ({ label }) => ({
      summary: `${adds ? 'Add' : 'Remove'} one ${target.label} ${adds ? 'to' : 'from'} the ${segment} of one ${label}`,
      parameters: target.key.map((field, part) => ({
        name: names[part],
        in: 'path',
        required: true,
        description: `The ${field.name} of the ${target.label}.`,
        schema: field.codec.schema,
      })),
      errors: source.settings.fieldRules || source.settings.scope ? [403, 409] : [409],
      versioned: 'checks',
    }),
  }));
}
