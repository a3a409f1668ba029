import { fault } from '../../core/errors/fault';
import { blame, invalidBody, notFound } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { isWithheld } from '../../resource/body/withheld';
import { copyOf } from '../../resource/fields/instance';
import { describeId, hashOfKey, keyOf } from '../../resource/keys';
import type { ColumnField, Resource, RowCondition } from '../../resource/model';
import { copyUnmapped } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';
import { announceLoad } from '../events';
import type { RowRules, WriteRules } from '../field-access/write-rules';
import { foldKey, liveness, rowsByKey, wholeRow } from '../rows';
import type { Session } from '../session';
import { assign } from './assign';
import { Baseline } from './changes';
import type { HeldChildren } from './held';
import { linkChangeIn, type LinkList, lockInOrder } from './link-change';
import type { Draft } from './references';
import { assertRulesHold, resolveRelative } from './relative';
import { resetOmitted } from './replace';
import { linksAsShown } from './shown';
import { assertVersion } from './version';
import type { Change } from './write';

/** A locked row, and what is to become of it. */
export interface ChangedRow extends Draft, Change {
  readonly previous: Entity;
  readonly links?: LinkList;
  /** Fields that go back to the table's default, unless a hook gives them a value. */
  readonly defaults: readonly ColumnField[];
}

export interface Drafting {
  readonly session: Session;
  readonly resource: Resource;
  /** Rows that don't meet this aren't found. */
  readonly where: RowCondition;
  /** The values that the scope fixes, which no data changes. */
  readonly forced: ReadonlyMap<ColumnField, unknown>;
  readonly rules?: WriteRules;
  readonly held?: HeldChildren;
  readonly isReplace: boolean;
  /** Whether hooks or listeners will get the entities. */
  readonly foreignCode: boolean;
}

export function isWritable(resource: Resource, field: ColumnField): boolean {
  const { column } = field;
  const managed =
    column.isVersion || column.isDeleteDate || column.isDiscriminator || column.asExpression !== undefined;
  return column.isUpdate && !managed && !field.virtual && !resource.key.includes(field);
}

/** The columns that an UPDATE of the row has to set, as its entity stands now. */
export function changedFields(resource: Resource, { entity, chose, defaults }: ChangedRow): ColumnField[] {
  const isChanged = (field: ColumnField): boolean =>
    defaults.includes(field) || (field.get(entity) !== undefined && chose(field));
  return resource.columns.filter((field) => isWritable(resource, field) && isChanged(field));
}

/** Refuses data whose key names another row. Whether `mixed` names `MiXed` is for the database to say. */
async function assertSameKey(
  { session, resource, forced }: Drafting,
  change: Change,
  entity: Entity,
  previous: Entity,
): Promise<void> {
  const { key } = resource;
  const hashOf = (field: ColumnField, row: Entity): string => hashOfKey([field.get(row)]);
  const differing = key.filter(
    (field, part) =>
      !forced.has(field) &&
      ![hashOf(field, previous), hashOfKey([change.key[part]])].includes(hashOf(field, entity)),
  );
  if (differing.length === 0) return;
  const given = key.map((field) => field.get(differing.includes(field) ? entity : previous));
  const isAlike = differing.every(
    (field) => foldKey(hashOf(field, entity)) === foldKey(hashOf(field, previous)),
  );
  const [named] = isAlike
    ? await rowsByKey(session, resource, key, [given], { selection: { fields: key, includes: [] } })
    : [];
  if (!named || key.some((field) => hashOf(field, named) !== hashOf(field, previous)))
    throw invalidBody([fault(differing[0].name, 'key_mismatch')]);
}

async function draftOf(
  drafting: Drafting,
  change: Change,
  previous: Entity,
  rules?: RowRules,
): Promise<ChangedRow> {
  const { session, resource, forced, held, isReplace, foreignCode } = drafting;
  const { data, computed, links } = await resolveRelative(
    session,
    resource,
    change.data,
    previous,
    foreignCode,
  );
  const entity = copyOf(resource, previous, wholeRow(resource).fields ?? [], { deep: true });
  copyUnmapped(resource, previous, entity);
  const baseline = new Baseline(resource, entity, foreignCode);
  const unchanged = await linksAsShown(session, resource, previous, data, isReplace);
  for (const relation of held?.written ?? []) unchanged.add(relation);
  assign(resource, data, entity, previous, unchanged);

  await assertSameKey(drafting, change, entity, previous);
  const isKept = (field: ColumnField): boolean =>
    forced.has(field) ||
    isWithheld(data, field) ||
    held?.keeps(field) === true ||
    rules?.keeps(field) === true ||
    [...unchanged].some(({ ownFields }) => field.implicit && ownFields.includes(field));
  const defaults = isReplace ? resetOmitted(resource, data, entity, isKept) : [];
  for (const field of [...resource.key, ...forced.keys()])
    if (baseline.differs(field)) field.set(entity, field.get(previous));
  const chose = (field: ColumnField): boolean => baseline.differs(field);
  // Whether links and children change shows only when they are written.
  rules?.assert(data, '', (part) => 'column' in part && chose(part));
  if (computed.length > 0) await assertRulesHold(resource, entity, computed);
  return { ...change, data, entity, previous, defaults, chose, rules, links };
}

/** Locks the rows of some changes, and puts each one's data on a copy of its row. */
export async function draftChanges(drafting: Drafting, changes: readonly Change[]): Promise<ChangedRow[]> {
  const { session, resource } = drafting;
  const selection = wholeRow(resource);
  const where = and(drafting.where, liveness(resource));
  const keys = changes.map(({ key }) => key);
  session.beforeLock();
  for (const { data, key } of changes) {
    const link = linkChangeIn(data);
    if (link && !link.wasLockedFirst) await lockInOrder(session, link, key);
  }
  const found = await rowsByKey(session, resource, resource.key, keys, { where, selection, lock: 'update' });
  await announceLoad(
    session.database,
    resource,
    selection,
    [...new Set(found)].filter((row) => row !== undefined),
  );

  const rules = await drafting.rules?.onRows(
    session,
    found.map((row) => row && keyOf(resource.key, row)),
  );
  const seen = new Set<string>();
  const rows: ChangedRow[] = [];
  for (const [index, change] of changes.entries()) {
    const previous = found[index];
    try {
      if (!previous) throw notFound(resource.label, describeId(resource, change.key));
      const hash = hashOfKey(keyOf(resource.key, previous));
      if (seen.has(hash)) throw invalidBody([fault('', 'repeated_key')]);
      seen.add(hash);
      assertVersion(resource, previous, change.versions);
      rows.push(await draftOf(drafting, change, previous, rules?.[index]));
    } catch (error) {
      throw blame(change.path, error);
    }
  }
  return rows;
}
