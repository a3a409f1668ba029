import { currentContext } from '../../core/context';
import { memo } from '../../core/memo';
import { and } from '../../query/predicate';
import { writtenWith } from '../../resource/body/body-shape';
import { isStandardSchema } from '../../resource/body/dto/standard-schema';
import type { Stored } from '../../resource/body/stored';
import { transformedProperties } from '../../resource/fields/access';
import { copyOf } from '../../resource/fields/instance';
import { isComplete, type Key } from '../../resource/keys';
import type { ColumnField, Resource, Selection, Where } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { announceLoad } from '../../store/events';
import { redactRows } from '../../store/field-access/redact';
import { Logic } from '../../store/hooks';
import { findRows, liveness, rowsByKey } from '../../store/rows';
import { Session } from '../../store/session';

/** How a route answers rows, and which rows its path leads to. */
export interface Answering {
  present(rows: readonly Entity[]): Entity[];
  readonly within?: Where;
}

function masksValues({ metadata, settings }: Resource): boolean {
  const { target } = metadata;
  return (
    transformedProperties(metadata).length + (settings.unqueryable?.length ?? 0) > 0 ||
    isStandardSchema(settings.dto?.result) ||
    (typeof target === 'function' && 'toJSON' in (target.prototype as object))
  );
}

/** Whether answers may show a value, the row's or a nested child's, as another than the stored one. */
export const hasMasks = memo((resource: Resource) => writtenWith(resource).some(masksValues));

/** The relations that a body may hold whole: those of a plain GET, and the children that it can write. */
const editedSelection = memo((resource: Resource): Selection => {
  const { rules, settings } = resource;
  const offered = rules.selector.relationNames();
  const include = (settings.nestedWrites ?? []).filter((path) => offered.includes(path));
  const { includes } = rules.checkOne({ include }).selection;
  return { includes };
});

/** A row with its relations, out of the reach of the hooks that shape its answer. */
function snapshot(resource: Resource, row: Entity, { includes }: Selection): Entity {
  const copy = copyOf(resource, row, resource.loadedFields, { deep: true });
  for (const { relation, selection } of includes) {
    const related = [relation.get(row) ?? []]
      .flat()
      .map((each) => snapshot(relation.target, each as Entity, selection));
    relation.set(copy, relation.many ? related : (related[0] ?? null));
  }
  return copy;
}

async function answered(
  session: Session,
  resource: Resource,
  found: readonly (Entity | undefined)[],
  answering: Answering,
): Promise<(Stored | undefined)[]> {
  const selection = editedSelection(resource);
  const entities = [...new Set(found)].filter((row) => row !== undefined);
  if (entities.length === 0) return [];
  await announceLoad(session.database, resource, selection, entities);
  const rows = entities.map((entity) => snapshot(resource, entity, selection));

  const logic = await Logic.of(resource);
  const context = { request: currentContext()?.request, manager: session.database.manager };
  for (const entity of entities) await logic.call(entity, 'afterGet', context);
  await logic.run('afterRead', { ...context, entities: [...entities] });
  const answers = JSON.parse(
    JSON.stringify(answering.present(await redactRows(resource, entities, true))),
  ) as Entity[];
  const stored = new Map(entities.map((entity, at) => [entity, { row: rows[at], answer: answers[at] }]));
  return found.map((entity) => entity && stored.get(entity));
}

/** The rows that the caller may update under these keys, in their order. A part that the scope fixes may be missing. */
export async function storedRows(
  resource: Resource,
  fields: readonly ColumnField[],
  given: readonly Key[],
  answering: Answering,
): Promise<(Stored | undefined)[]> {
  const session = new Session(resource);
  const where = and(await session.scope(resource, 'update'), answering.within, liveness(resource));
  const forced = plainValuesOf(where).values;
  const keys = given.map((key) => fields.map((field, part) => forced.get(field) ?? key[part]));
  const named = keys.filter(isComplete);
  if (named.length === 0) return [];
  const rows = await rowsByKey(session, resource, fields, named, {
    where,
    selection: editedSelection(resource),
    limits: resource.rules.limits,
  });
  const byKey = new Map(named.map((key, index) => [key, rows[index]]));
  return answered(
    session,
    resource,
    keys.map((key) => byKey.get(key)),
    answering,
  );
}

/** Any one row that the caller may read, to show which properties answers have. */
export async function sampleRow(resource: Resource, answering: Answering): Promise<Stored | undefined> {
  const session = new Session(resource);
  const where = and(await session.relatedScope(resource), answering.within, liveness(resource));
  const found = await findRows(session, resource, {
    where,
    selection: editedSelection(resource),
    limit: 1,
    limits: resource.rules.limits,
  });
  return (await answered(session, resource, found, answering))[0];
}
