import { memo } from '../../core/memo';
import type { Kind } from '../../query/codecs/codec';
import { ALWAYS, and, not, or, test } from '../../query/predicate';
import { isPlainObject } from '../../resource/fields/values';
import { whereKeys } from '../../resource/keys';
import type { ColumnField, Resource, RowCondition, Selection } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { type Assignments, stamps, updateRows } from '../../sql/write/change';
import { ReturningUpdater } from '../../sql/write/returning-updater';
import { hearsLoads } from '../events';
import type { WriteRules } from '../field-access/write-rules';
import { liveness } from '../rows';
import type { Session } from '../session';
import { hasOwnCode, readBack, resultSelection, runsOwnCode } from './results';
import { isWritable } from './update-drafts';
import type { Change, WriteOptions } from './write';

/** Values of these kinds are read in full, so one that differs for the database differs for a client too. */
const EXACT: readonly Kind[] = ['text', 'integer', 'bigint', 'decimal', 'boolean', 'date', 'uuid', 'enum'];
const VERSION = /^(0|[1-9]\d{0,8})$/;

/** An answer's size is counted at no more than this many bytes for each of the row's text, and for each field. */
const [PER_BYTE, PER_FIELD] = [16, 256];

/** The columns that take a value as it is given, and that no link depends on. */
const simpleFieldsOf = memo((resource: Resource): ReadonlyMap<string | symbol, ColumnField> => {
  const linking = [...resource.relations.values()].flatMap(({ ownFields }) => ownFields);
  const isSimple = (field: ColumnField): boolean =>
    EXACT.includes(field.codec.kind) &&
    isWritable(resource, field) &&
    !field.column.embeddedMetadata &&
    !linking.includes(field) &&
    !hasOwnCode(resource, field);
  // With single-table inheritance, only the stored row tells which properties it has.
  const fields = resource.metadata.childEntityMetadatas.length === 0 ? resource.columns.filter(isSimple) : [];
  return new Map(fields.map((field) => [field.name, field]));
});

/** Absent unless an UPDATE can return all of a row, with nothing left to fail once it has. */
const updaterOf = memo((resource: Resource): ReturningUpdater | undefined => {
  const { key, loadedFields, relationIds } = resource;
  const database = Database.of(resource.dataSource);
  const syntax = database.dialect.syntax.updateReturning;
  const isWhole =
    relationIds.length === 0 &&
    !loadedFields.some((field) => field.virtual) &&
    key.every((field) => loadedFields.includes(field));
  return syntax && isWhole && !runsOwnCode(resource)
    ? new ReturningUpdater(database, resource, syntax)
    : undefined;
});

/** The data by column, if it has nothing but scalars for simple fields. */
function simpleValuesOf(resource: Resource, data: Entity): Map<ColumnField, unknown> | undefined {
  if (!isPlainObject(data)) return undefined;
  const values = new Map<ColumnField, unknown>();
  for (const name of Reflect.ownKeys(data)) {
    const field = simpleFieldsOf(resource).get(name);
    const value = field?.get(data);
    if (!field || value === undefined) return undefined;
    if (value !== null && (typeof value === 'object' || field.codec.fromJson(value) !== value))
      return undefined;
    values.set(field, value);
  }
  return values.size > 0 ? values : undefined;
}

/** Holds only where a field is sure to have another value. Under a lenient collation it may fail even then. */
function differs(field: ColumnField, value: unknown): RowCondition {
  const isNull = test(field, '$null');
  if (value === null) return not(isNull);
  // Where a boolean is stored as a number, 2 is as true as 1.
  return or(
    isNull,
    field.codec.kind === 'boolean' ? test(field, '$eq', [!value]) : not(test(field, '$eq', [value])),
  );
}

/** Absent if the versions are anything but plain numbers. */
function atVersions({ version }: Resource, versions: readonly unknown[]): RowCondition | undefined {
  if (version?.codec.kind !== 'integer' || version.column.transformer) return undefined;
  if (!versions.every((each) => VERSION.test(String(each)))) return undefined;
  return or(...versions.map((each) => test(version, '$eq', [Number(each)])));
}

/**
 * Changes a row without reading it first. The UPDATE's conditions hold only where the general way would send that
 * very change: the row is live, in scope and at the right version, and differs in every given column. In any other
 * case, and when the database refuses, nothing has changed, and the general way finds out why.
 */
export class DirectUpdate {
  private constructor(
    private readonly session: Session,
    private readonly resource: Resource,
    private readonly change: Change,
    private readonly assignments: Assignments,
    private readonly where: RowCondition,
    private readonly selection: Selection,
  ) {}

  /** For a resource without hooks on updates. Nothing if the change needs a look at the stored row. */
  static of(
    session: Session,
    resource: Resource,
    changes: readonly Change[],
    options: WriteOptions,
    scope: RowCondition,
    rules: WriteRules | undefined,
  ): DirectUpdate | undefined {
    if (changes.length !== 1 || options.replace || options.where || !session.database.autocommits)
      return undefined;
    const [change] = changes;
    const { data, key, versions } = change;
    const values = simpleValuesOf(resource, data);
    const selection = resultSelection(resource, options);
    if (!values || hearsLoads(resource, selection)) return undefined;
    if (rules && (rules.dependOnRows || !rules.onAnyRow.allows(data))) return undefined;
    const forced = plainValuesOf(scope);
    if (!forced.sufficient || [...values.keys()].some((field) => forced.values.has(field))) return undefined;
    const isCurrent = versions ? atVersions(resource, versions) : ALWAYS;
    if (!isCurrent) return undefined;

    const changing = [...values].map(([field, value]) => differs(field, value));
    const where = and(whereKeys(resource.key, [key]), scope, liveness(resource), isCurrent, ...changing);
    const assignments = new Map([...stamps(resource), ...values]);
    return new DirectUpdate(session, resource, change, assignments, where, selection);
  }

  /** Where an UPDATE can return its row, it needs no transaction. */
  async alone(): Promise<Entity[] | undefined> {
    const { includes, counts } = this.selection;
    const updater = includes.length === 0 && !counts ? updaterOf(this.resource) : undefined;
    if (!updater) return undefined;
    const row = await this.unlessRefused(updater.update(this.assignments, this.where, this.room));
    return row && [row];
  }

  /** Elsewhere it saves the first read, if the transaction can go on after a refusal. */
  async inTransaction(): Promise<Entity[] | undefined> {
    const { session, resource, assignments, where, selection } = this;
    if (session.database.driver.failureAbortsTransaction) return undefined;
    if (!(await this.unlessRefused(updateRows(session.database, resource, assignments, where))))
      return undefined;
    const entity: Entity = {};
    resource.key.forEach((field, part) => field.set(entity, this.change.key[part]));
    return readBack(session, resource, [{ entity, path: this.change.path }], selection);
  }

  /** How long the stored row may be, so that the answer is sure to be within its limit. */
  private get room(): number {
    const { rules, loadedFields } = this.resource;
    let room = Math.min(rules.limits.maxResponseBytes, 2 ** 30) - loadedFields.length * PER_FIELD;
    for (const value of this.assignments.values())
      if (typeof value === 'string') room -= value.length * PER_BYTE;
    return Math.floor(room / PER_BYTE);
  }

  /** After a conflict the transaction is gone, and after an outage the statement may have been committed. */
  private unlessRefused<T>(attempt: Promise<T>): Promise<T | undefined> {
    return attempt.catch((error: unknown) => {
      const kind = this.session.database.failureOf(error)?.kind;
      if (kind === 'conflict' || kind === 'unavailable') throw error;
      return undefined;
    });
  }
}
