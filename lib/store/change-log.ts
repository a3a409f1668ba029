import type { EntityManager } from 'typeorm';
import { currentContext } from '../core/context';
import { memo } from '../core/memo';
import { nameInBody } from '../resource/body/body-access';
import { backingOf } from '../resource/fields/backing';
import { copyOf } from '../resource/fields/instance';
import { idOf } from '../resource/fields/relation-ids';
import { detachValue } from '../resource/fields/values';
import type { Id, Key } from '../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../resource/model';
import type { EntityType } from '../resource/options/paths';
import { rowShapeOf } from '../resource/row-shape';
import { type Entity, metadataOfRow } from '../resource/typeorm';
import { type ChangeAction, HookRunner } from './hooks';

/** What a write has done to a to-many relation of one row. The keys are there for a many-to-many. */
export interface Relinking {
  readonly relation: EntityRelation;
  readonly before?: readonly Key[];
  readonly after?: readonly Key[];
}

/** One row that has changed. */
export interface RowChange {
  readonly resource: Resource;
  readonly action: ChangeAction;
  readonly before?: Entity;
  readonly after?: Entity;
  readonly fields?: readonly ColumnField[];
  readonly relinkings?: readonly Relinking[];
}

const shownFields = memo(({ loadedFields, columns }: Resource) =>
  [...loadedFields, ...columns.filter((field) => field.implicit)].filter((field) => field.readable),
);

/** Whether an accessor keeps its value in one object with a closed property's. */
function sharesStorage(
  resource: Resource,
  { column: { embeddedMetadata, propertyName } }: ColumnField,
): boolean {
  const { owners, storage } = rowShapeOf(resource);
  const stores = embeddedMetadata
    ? []
    : owners.flatMap((owner) => backingOf(owner, propertyName)?.stores ?? []);
  return stores.some((key) => storage.get(key)?.readable === false);
}

function shownCopyOf(resource: Resource, row: Entity): Entity {
  const shared = shownFields(resource).filter((field) => sharesStorage(resource, field));
  const others = shownFields(resource).filter((field) => !shared.includes(field));
  const copy = copyOf(resource, row, others, { deep: true });
  for (const { column, get } of shared)
    Object.defineProperty(copy, column.propertyName, { value: detachValue(get(row)), enumerable: true });
  return copy;
}

function rowOf({ targetFields }: EntityRelation, key: Key): Entity {
  const row: Entity = {};
  targetFields.forEach((field, part) => field.set(row, key[part]));
  return row;
}

/** A copy that later hooks can't reach, without hidden and write-only values. */
function stateOf(change: RowChange, side: 'before' | 'after'): Entity | undefined {
  const { resource, [side]: row, relinkings = [] } = change;
  const state = row && shownCopyOf(resource, row);
  for (const { relation, [side]: keys } of relinkings)
    if (state && keys && relation.readable)
      relation.set(
        state,
        keys.map((key) => rowOf(relation, key)),
      );
  return state;
}

function reportOf(change: RowChange, manager: EntityManager): () => Promise<void> {
  const { resource, action, fields = [], relinkings = [] } = change;
  const row = (change.after ?? change.before) as Entity;
  const metadata = metadataOfRow(resource.metadata, row);
  const context = {
    entity: metadata === resource.metadata ? resource.entity : (metadata.target as EntityType),
    key: idOf(resource.key, row) as Id,
    action,
    before: stateOf(change, 'before'),
    after: stateOf(change, 'after'),
    changed: [...new Set([...fields.map(nameInBody), ...relinkings.map(({ relation }) => relation.name)])],
    request: currentContext()?.request,
    manager,
  };
  return async () => (await HookRunner.of(resource)).run('onChange', context);
}

/** Tells `onChange` hooks of one operation's changes: a parent's before those of its nested children. */
export class ChangeLog {
  private readonly waiting: (() => Promise<void>)[] = [];

  /** Where the changes of a write that begins now will stand. */
  get position(): number {
    return this.waiting.length;
  }

  /** @param isNested The write is part of another, which will tell of both. */
  async record(
    position: number,
    changes: readonly RowChange[],
    manager: EntityManager,
    isNested = false,
  ): Promise<void> {
    const reports = [...changes.map((change) => reportOf(change, manager)), ...this.waiting.splice(position)];
    for (const report of reports) {
      if (isNested) this.waiting.push(report);
      else await report();
    }
  }
}

/** A written row as it was read back, with the links that only its draft holds. */
export function withLinks(resource: Resource, result: Entity, draft: Entity): Entity {
  const row = copyOf(resource, result, [...resource.key, ...resource.loadedFields]);
  for (const field of resource.columns) if (field.implicit) field.set(row, field.get(draft) ?? null);
  return row;
}
