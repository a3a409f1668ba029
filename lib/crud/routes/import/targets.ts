import type { Schema } from '../../../core/openapi/schema';
import type { Codec } from '../../../query/codecs/codec';
import { type BodyOptions, writeAccess } from '../../../resource/body/body-access';
import { type BodyShape, bodyShapeOf, keysOf, nestedBelow } from '../../../resource/body/body-shape';
import { isStandardSchema } from '../../../resource/body/dto/standard-schema';
import { isAsHidden } from '../../../resource/body/read-body';
import { serializationOf } from '../../../resource/fields/serialization';
import type { ColumnField, EntityRelation, Resource } from '../../../resource/model';
import { bodySchema } from '../../../resource/openapi/body-schema';
import type { Member } from '../../../resource/row-shape';
import { type CellType, cellTypeOf } from './cell-type';

/** A place in a row's body that a file's column can fill. */
export interface Target {
  /** `['address', 'city']`. */
  readonly keys: readonly string[];
  readonly type: CellType;
  readonly codec?: Codec;
  /** An empty cell is null. Default: it is left out. */
  readonly nullable?: boolean;
  /** How many of the keys lead to the related row that it is part of. Default: 0. */
  readonly depth?: number;
  /** It stands for a related row, of which columns such as `country.name` may say more. */
  readonly isLink?: boolean;
}

interface Scope {
  readonly resource: Resource;
  readonly nestedWrites?: readonly string[];
  readonly keys: readonly string[];
  readonly depth: number;
  /** The documented body at these keys. */
  readonly schema?: Schema;
}

/** A schema without its alternative of null. */
function essenceOf(schema: Schema): Schema {
  const choices = (schema.anyOf ?? schema.oneOf ?? schema.allOf)?.filter(
    ({ type }) => type && `${type}` !== 'null',
  );
  return choices?.length === 1 ? choices[0] : schema;
}

function allowsNull(schema: Schema): boolean {
  const choices = [schema, ...(schema.anyOf ?? schema.oneOf ?? [])];
  return choices.some(({ nullable, type }) => nullable || `${type}`.includes('null'));
}

/** For properties that only a DTO or a hook knows. */
function bySchema(keys: readonly string[], depth: number, schema: Schema): Target[] {
  const own = essenceOf(schema);
  const inner = Object.entries(own.properties ?? {});
  return [
    { keys, depth, type: cellTypeOf(own) },
    ...inner.flatMap(([name, property]) => bySchema([...keys, name], depth, property)),
  ];
}

function byField(keys: readonly string[], depth: number, { codec }: ColumnField): Target {
  return { keys, depth, codec, type: cellTypeOf(codec.schema, codec.kind) };
}

class TargetFinder {
  constructor(private readonly unreadable: ReadonlySet<Member>) {}

  inShape(shape: BodyShape, scope: Scope): Target[] {
    const { resource, keys, depth, schema } = scope;
    const properties = new Map(Object.entries((schema && essenceOf(schema).properties) ?? {}));
    const members = [...shape.values()].filter((member) => !isAsHidden(resource, member, this.unreadable));
    return [
      ...members.flatMap((member) =>
        this.ofMember(member, {
          ...scope,
          keys: [...keys, member.name],
          schema: properties.get(member.name),
        }),
      ),
      ...[...properties].flatMap(([name, own]) =>
        shape.has(name) ? [] : bySchema([...keys, name], depth, own),
      ),
    ];
  }

  private ofMember(member: Member, scope: Scope): Target[] {
    const { keys, depth, schema } = scope;
    switch (member.kind) {
      case 'field': {
        const parts = member.relation ? this.ofRelation(member.relation, scope).slice(1) : [];
        const own = this.ofField(member.field, scope);
        return [member.relation ? { ...own, isLink: true } : own, ...parts];
      }
      case 'embedded':
        return [{ keys, depth, type: 'other' }, ...this.inShape(keysOf(member.shape), scope)];
      case 'relation':
        return this.ofRelation(member.relation, scope);
      case 'ids':
        return this.ofRelation(member.ids.link, scope).slice(0, 1);
      default:
        return schema ? bySchema(keys, depth, schema) : [{ keys, depth, type: 'unread' }];
    }
  }

  private ofField(field: ColumnField, { resource, keys, depth, schema }: Scope): Target {
    const dto = depth === 0 ? resource.settings.dto?.create : undefined;
    if (dto && schema) {
      // Unlike class-validator, a schema tells null from a missing value.
      const nullable = field.nullable && (!isStandardSchema(dto) || allowsNull(schema));
      return {
        keys,
        depth,
        nullable,
        codec: field.codec,
        type: cellTypeOf(essenceOf(schema), field.codec.kind),
      };
    }
    if (!writeAccess(resource, field).creatable) return { keys, depth, type: 'unread' };
    return { ...byField(keys, depth, field), nullable: field.nullable };
  }

  /** The relation as one cell, and then its parts. */
  private ofRelation(relation: EntityRelation, scope: Scope): Target[] {
    const { keys, depth } = scope;
    const { target: resource, targetFields, many, owning } = relation;
    const nestedWrites = nestedBelow(scope.nestedWrites, relation);
    const whole: Target = { keys, depth, type: 'other', isLink: !many && !nestedWrites };
    if (many || !(owning || nestedWrites)) return [whole];
    const below = { ...scope, resource, nestedWrites, depth: keys.length };
    if (nestedWrites) return [whole, ...this.inShape(bodyShapeOf(resource), below)];
    const parts = targetFields.map((field) => {
      const { embeddedMetadata, target, propertyName } = field.column;
      const names = embeddedMetadata ? field.name.split('.') : [serializationOf(target, propertyName).name];
      return byField([...keys, ...names], keys.length, field);
    });
    return [parts.length === 1 ? { ...parts[0], keys, depth, isLink: true } : whole, ...parts];
  }
}

/** @param unreadable The members that this caller must not learn of. */
export function targetsOf(
  resource: Resource,
  options: BodyOptions,
  unreadable: ReadonlySet<Member>,
): Target[] {
  const { nestedWrites } = resource.settings;
  const scope = { resource, nestedWrites, keys: [], depth: 0, schema: bodySchema(resource, options) };
  return new TargetFinder(unreadable).inShape(bodyShapeOf(resource), scope);
}
