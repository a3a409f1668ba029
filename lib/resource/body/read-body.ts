import { excerpt, fault, type Fault, joinPath } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidBody } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import { jsonCodec } from '../../query/codecs/structures';
import type { Limits } from '../../query/limits';
import { hashOfKey, isComplete, type Key, keyOf } from '../keys';
import type { ColumnField, EntityRelation, Resource } from '../model';
import type { Entity } from '../typeorm';
import { type BodyOptions, fieldAccess, isRequired, nameInBody, permits } from './body-access';
import { type BodyShape, bodyShapeOf, isLinkable, nestedBelow } from './body-shape';
import { checkRules, hasRules, type ReadRow } from './rules/row-rules';

interface Row extends ReadRow {
  readonly depth: number;
}

const MOST_FAULTS = 1000;

export function isObject(value: unknown): value is Entity {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A DTO may give a value in the entity's own form, where a client gives text. */
function asJson({ codec }: ColumnField, given: unknown): unknown {
  if (given instanceof Date) return codec.kind === 'date' ? given.toJSON()?.slice(0, 10) : given.toJSON();
  return typeof given === 'bigint' ? String(given) : given;
}

/** Checks a request's bodies against the columns, and gives them as the entity's own values. */
export class BodyReader {
  readonly faults: Fault[] = [];
  /** The fields that were needed but absent, by their fault. */
  readonly missing = new Map<Fault, { resource: Resource; field: ColumnField }>();
  /** The rows whose entities have class-validator rules. */
  readonly ruled: ReadRow[] = [];
  private rows = 0;

  constructor(private readonly limits: Limits) {}

  read(resource: Resource, body: unknown, options: BodyOptions, path = ''): Entity {
    return this.readRow(body, path, {
      resource,
      nestedWrites: resource.settings.nestedWrites,
      depth: 0,
      ...options,
    });
  }

  /** After `read`, as rules may be asynchronous. A field that is already at fault isn't blamed again. */
  async checkRules(): Promise<void> {
    const blamed = new Set(this.faults.map(({ path }) => path));
    for (const row of this.ruled) {
      if (this.faults.length >= MOST_FAULTS) return;
      await checkRules(row, (found, field) => {
        if (blamed.has(found.path)) return;
        this.faults.push(found);
        if (field) this.missing.set(found, { resource: row.resource, field });
      });
    }
  }

  private readRow(body: unknown, path: string, setting: Omit<Row, 'data' | 'sent' | 'path'>): Entity {
    const { maxBulkRows, maxNesting } = this.limits;
    if (++this.rows > maxBulkRows)
      throw invalidBody([fault(path, 'limit_exceeded.bulk', { max: maxBulkRows })]);
    if (setting.depth > maxNesting)
      throw invalidBody([fault(path, 'limit_exceeded.nesting', { max: maxNesting })]);
    // The spread comes last: V8 is ten times slower at adding properties after one.
    const row: Row = { path, data: {}, sent: new Set(), ...setting };
    if (!this.readObject(bodyShapeOf(row.resource), body, path, row)) return row.data;
    this.checkRequired(row, path);
    if (hasRules(row.resource)) this.ruled.push(row);
    return row.data;
  }

  private readObject(shape: BodyShape, body: unknown, path: string, row: Row): boolean {
    if (!isObject(body)) return this.refuse(new Invalid('invalid_value.object'), path) ?? false;
    let relations: [EntityRelation, string][] | undefined;
    for (const key of Object.keys(body)) {
      const [entry, value] = [shape.get(key), body[key]];
      if (this.faults.length >= MOST_FAULTS) throw invalidBody(this.faults);
      if (value === undefined) continue;
      if (!entry)
        this.faults.push(unknownName('field', joinPath(path, excerpt(key)), key, [...shape.keys()]));
      else if (entry.kind === 'field') this.readField(entry.field, value, path, key, row);
      else if (entry.kind === 'embedded') this.readObject(entry.shape, value, joinPath(path, key), row);
      else if (entry.kind === 'relation') (relations ??= []).push([entry.relation, key]);
      else if (entry.kind === 'input' && permits(entry.access, row.mode)) {
        const input = jsonCodec.fromJson(value);
        row.data[entry.name] = input instanceof Invalid ? this.refuse(input, joinPath(path, key)) : input;
      }
    }
    // Last, as a foreign key column that was sent too has the say.
    for (const [relation, key] of relations ?? []) {
      if (permits(relation, row.mode)) this.readRelation(relation, body[key], joinPath(path, key), row);
    }
    return true;
  }

  private readField(field: ColumnField, given: unknown, path: string, key: string, row: Row): void {
    const identifies = row.identity?.includes(field) && given !== null;
    if (!identifies && !permits(fieldAccess(row.resource, field), row.mode)) return;
    row.sent.add(field);
    const value =
      given === null
        ? field.nullable
          ? null
          : new Invalid('not_nullable')
        : field.codec.fromJson(asJson(field, given));
    if (value instanceof Invalid) this.refuse(value, joinPath(path, key));
    else field.set(row.data, value);
  }

  private readRelation(relation: EntityRelation, value: unknown, path: string, row: Row): void {
    const nestedWrites = nestedBelow(row.nestedWrites, relation);
    if (nestedWrites) this.readChildren(relation, value, path, row, nestedWrites);
    else if (relation.owning) this.readLink(relation, value, path, row);
    else if (isLinkable(relation)) this.readLinks(relation, value, path, row);
    else if (!relation.source.rules.allowList.relations.has(relation.name) && row.depth === 0) {
      this.faults.push(fault(path, 'not_permitted'));
    }
  }

  private readLink(relation: EntityRelation, value: unknown, path: string, row: Row): void {
    const open = (field: ColumnField): boolean =>
      permits(fieldAccess(row.resource, field), row.mode) && !row.sent.has(field);
    const fields = relation.ownFields.filter(open);
    if (fields.length === 0) return;
    for (const field of fields) row.sent.add(field);
    if (value === null && !fields.some((field) => field.nullable))
      return this.refuse(new Invalid('not_nullable'), path);
    const key = value === null ? undefined : this.readReference(relation, value, path);
    for (const field of fields) {
      if (key) field.set(row.data, key[relation.ownFields.indexOf(field)]);
      else if (value === null && field.nullable) field.set(row.data, null);
    }
  }

  private readLinks(relation: EntityRelation, value: unknown, path: string, row: Row): void {
    if (!Array.isArray(value)) return this.refuse(new Invalid('invalid_value.array'), path);
    const max = this.limits.maxListValues;
    if (value.length > max) throw invalidBody([fault(path, 'limit_exceeded.values', { max })]);
    const links = value.map((item: unknown, index) => {
      const link: Entity = {};
      this.readReference(relation, item, `${path}[${index}]`)?.forEach((part, at) =>
        relation.targetFields[at].set(link, part),
      );
      return link;
    });
    relation.set(row.data, links);
  }

  /** `2` or `{ id: 2 }`. Whatever else the object holds is the related row's, and is never written. */
  private readReference({ targetFields }: EntityRelation, value: unknown, path: string): Key | undefined {
    if (!isObject(value) && targetFields.length > 1)
      return this.refuse(new Invalid('invalid_value.object'), path);
    const key = targetFields.map((field) => {
      const given = isObject(value) ? field.get(value) : value;
      const part =
        given === undefined || given === null ? new Invalid('required') : field.codec.fromJson(given);
      return part instanceof Invalid
        ? this.refuse(part, isObject(value) ? joinPath(path, field.name) : path)
        : part;
    });
    return isComplete(key) ? key : undefined;
  }

  private readChildren(
    relation: EntityRelation,
    value: unknown,
    path: string,
    parent: Row,
    nestedWrites: string[],
  ): void {
    const { target: resource, targetFields } = relation;
    const identity = resource.key.filter((field) => !targetFields.includes(field));
    const seen = new Set<string>();
    const readChild = (body: unknown, at: string): Entity => {
      const named = parent.mode !== 'create' && isObject(body) && isComplete(keyOf(identity, body));
      const mode = !named
        ? 'create'
        : parent.mode === 'update' && identity.some((field) => field.column.isGenerated)
          ? 'update'
          : 'upsert';
      // Whether a child with a key of the client's choosing is new shows only in the database.
      const lenient = named && parent.mode === 'update';
      const provided = (field: ColumnField): boolean => lenient || targetFields.includes(field);
      const child = this.readRow(body, at, {
        resource,
        mode,
        identity: named ? identity : [],
        provided,
        nestedWrites,
        depth: parent.depth + 1,
      });
      const key = keyOf(identity, child);
      if (identity.length > 0 && isComplete(key) && seen.size === seen.add(hashOfKey(key)).size)
        this.faults.push(fault(at, 'repeated_key'));
      return child;
    };
    if (!relation.many) return relation.set(parent.data, value === null ? null : readChild(value, path));
    if (!Array.isArray(value)) return this.refuse(new Invalid('invalid_value.array'), path);
    relation.set(
      parent.data,
      value.map((item: unknown, index) => readChild(item, `${path}[${index}]`)),
    );
  }

  private checkRequired(row: Row, path: string): void {
    const { resource, sent } = row;
    for (const field of resource.columns) {
      if (sent.has(field) || !isRequired(resource, field, row)) continue;
      const found = fault(joinPath(path, nameInBody(field)), 'required');
      this.missing.set(found, { resource, field });
      this.faults.push(found);
    }
  }

  private refuse(invalid: Invalid, path: string): undefined {
    this.faults.push(invalid.at(path));
    return undefined;
  }
}
