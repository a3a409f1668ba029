import { HttpException } from '@nestjs/common';
import { currentContext } from '../../core/context';
import { memo } from '../../core/memo';
import { and } from '../../query/predicate';
import { nestedBelow, writtenWith } from '../../resource/body/body-shape';
import { isStandardSchema } from '../../resource/body/dto/standard-schema';
import { isObject } from '../../resource/body/read-reference';
import type { Stored } from '../../resource/body/stored';
import { transformedProperties } from '../../resource/fields/access';
import { copyOf } from '../../resource/fields/instance';
import { isComplete, type Key } from '../../resource/keys';
import type { ColumnField, Resource, Selection, RowCondition } from '../../resource/model';
import { rowShapeOf } from '../../resource/row-shape';
import { plainValuesOf } from '../../resource/scope';
import { childrenOf, type Entity } from '../../resource/typeorm';
import { announceLoad } from '../../store/events';
import { redactRows } from '../../store/field-access/redact';
import { HookRunner } from '../../store/hooks';
import { findRows, liveness, rowsByKey } from '../../store/rows';
import { Session } from '../../store/session';

/** How a route answers rows, and which rows its path leads to. */
export interface Answering {
  present(rows: readonly Entity[]): Entity[];
  readonly within?: RowCondition;
}

function masksValues({ metadata, settings }: Resource): boolean {
  const classes: unknown[] = [
    ...[metadata, ...childrenOf(metadata)].map(({ target }) => target),
    ...metadata.allEmbeddeds.map(({ type }) => type),
  ];
  return (
    transformedProperties(metadata).length + (settings.unqueryable?.length ?? 0) > 0 ||
    isStandardSchema(settings.dto?.result) ||
    classes.some((type) => typeof type === 'function' && 'toJSON' in (type.prototype as object))
  );
}

/** Whether a plain GET shows only some columns of a child that bodies can write. */
function narrowsChildren({ includes }: Selection, nestedWrites: readonly string[] | undefined): boolean {
  return includes.some(({ relation, selection }) => {
    const below = nestedBelow(nestedWrites, relation);
    return below !== undefined && (selection.fields !== undefined || narrowsChildren(selection, below));
  });
}

/** Whether answers may show a value, the row's or a nested child's, as another than the stored one, or not at all. */
export const hasMasks = memo(
  (resource: Resource) =>
    writtenWith(resource).some(masksValues) ||
    narrowsChildren(resource.rules.standardSelection, resource.settings.nestedWrites),
);

/** The relations of a plain GET, and the children that these bodies write. Other children may be too many to load. */
function editedSelection(resource: Resource, bodies: readonly unknown[]): Selection {
  const { rules, settings } = resource;
  const isSent = (path: string): boolean => {
    const name = rowShapeOf(resource).members.get(path.split('.')[0])?.name ?? path;
    return bodies.some((body) => isObject(body) && body[name] !== undefined);
  };
  const offered = rules.selector.relationNames();
  const include = (settings.nestedWrites ?? []).filter((path) => offered.includes(path) && isSent(path));
  return { includes: rules.checkOne({ include }).selection.includes };
}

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
  selection: Selection,
  found: readonly (Entity | undefined)[],
  answering: Answering,
): Promise<(Stored | undefined)[]> {
  const entities = [...new Set(found)].filter((row) => row !== undefined);
  if (entities.length === 0) return [];
  await announceLoad(session.database, resource, selection, entities);
  const rows = entities.map((entity) => snapshot(resource, entity, selection));

  const hookRunner = await HookRunner.of(resource);
  const context = { request: currentContext()?.request, manager: session.database.manager };
  for (const entity of entities) await hookRunner.call(entity, 'afterGet', context);
  await hookRunner.run('afterRead', { ...context, entities: [...entities] });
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
  bodies: readonly unknown[],
): Promise<(Stored | undefined)[]> {
  const session = new Session(resource);
  const where = and(await session.scope(resource, 'update'), answering.within, liveness(resource));
  const forced = plainValuesOf(where).values;
  const keys = given.map((key) => fields.map((field, part) => forced.get(field) ?? key[part]));
  const named = keys.filter(isComplete);
  if (named.length === 0) return [];
  const selection = editedSelection(resource, bodies);
  const rows = await rowsByKey(session, resource, fields, named, {
    where,
    selection,
    limits: resource.rules.limits,
  });
  const byKey = new Map(named.map((key, index) => [key, rows[index]]));
  return answered(
    session,
    resource,
    selection,
    keys.map((key) => byKey.get(key)),
    answering,
  );
}

/** Any one row that the caller may read, to show which properties answers have. */
export async function sampleRow(
  resource: Resource,
  answering: Answering,
  bodies: readonly unknown[],
): Promise<Stored | undefined> {
  const session = new Session(resource);
  const where = and(await session.relatedScope(resource), answering.within, liveness(resource));
  const selection = editedSelection(resource, bodies);
  const found = await findRows(session, resource, {
    where,
    selection,
    limit: 1,
    limits: resource.rules.limits,
  });
  try {
    return (await answered(session, resource, selection, found, answering))[0];
  } catch (error) {
    // A hook that refuses this row to the caller says nothing about the body.
    if (error instanceof HttpException && error.getStatus() < 500) return undefined;
    throw error;
  }
}
