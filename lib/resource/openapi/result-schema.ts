import type { Schema } from '../../core/openapi/schema';
import { COUNT, PARTIAL } from '../../query/annotations';
import type { QueryRules } from '../../query/check/query-rules';
import { isRuled } from '../field-rules';
import { idFieldsOf } from '../fields/relation-ids';
import { serializationOf } from '../fields/serialization';
import { dropsNull } from '../fields/transformer/samples';
import type { EntityRelation, Resource } from '../model';
import { type Member, type RowShape, rowShapeOf } from '../row-shape';
import { childrenOf, isDeclaredIn } from '../typeorm';
import { addProperty, declaredSchema, fieldSchema, keySchema, orNull } from './property';

/** A property's schema, and whether every answer has it. */
type Described = readonly [schema: Schema, isAlwaysThere: boolean];

const A_COUNT: Schema = { type: 'integer', minimum: 0 };

const PARTIAL_LISTS: Schema = {
  type: 'array',
  items: { type: 'string' },
  description:
    'The relations that the request has limited or filtered. Send it back with them, and a write removes none of their rows.',
};

/** Describes rows as they are answered, with relations only as deep as the rules list them. */
class ResultSchema {
  private readonly offered: ReadonlySet<string>;
  private readonly answered: ReadonlySet<string>;
  private readonly counts: ReadonlySet<string>;

  constructor(private readonly rules: QueryRules) {
    this.offered = new Set(rules.selector.selectableNames());
    this.answered = new Set(rules.selector.relationNames());
    this.counts = new Set(rules.selector.countNames());
  }

  /** @param prefix The relations that lead to the row, each with its dot. */
  object(resource: Resource, prefix: string, shape: RowShape = rowShapeOf(resource)): Schema {
    const schema: Schema = { type: 'object', properties: {} };
    // A class's own `toJSON` may leave any property out.
    const isWhole = !shape.owners.some((owner) => typeof owner === 'function' && 'toJSON' in owner.prototype);
    for (const member of shape.members.values()) {
      const [own, isAlwaysThere] = (member.readable && this.member(resource, prefix, member)) || [];
      if (!own) continue;
      const { owner, property, name } = member;
      const isMasked = member.kind !== 'computed' && serializationOf(owner, property).transformed;
      const shown = isMasked ? declaredSchema(owner, property, { reflected: false }) : own;
      const isRequired = isWhole && isAlwaysThere === true && !isRuled(resource, member, 'read');
      addProperty(schema, [], name, shown, isRequired);
    }
    if (shape === rowShapeOf(resource)) this.annotate(schema, resource, prefix);
    return schema;
  }

  /** `$count` and `$partial` are no fields of the row, and so stand apart from its properties. */
  private annotate(schema: Schema, { relations }: Resource, prefix: string): void {
    const annotations: Record<string, Schema> = {};
    const lists = [...relations.values()].flatMap(({ name, many }) => (many ? name : []));
    const counted = lists.filter((name) => this.counts.has(`${prefix}${name}.${COUNT}`));
    if (counted.length > 0) {
      const properties = Object.fromEntries(counted.map((name) => [name, A_COUNT]));
      const description = `The numbers of related rows that \`select\` asks for, as in \`${prefix}${counted[0]}.${COUNT}\`.`;
      annotations[COUNT] = { type: 'object', description, properties };
    }
    if (lists.some((name) => this.answered.has(prefix + name))) annotations[PARTIAL] = PARTIAL_LISTS;
    if (Object.keys(annotations).length > 0) schema.allOf = [{ type: 'object', properties: annotations }];
  }

  private member(resource: Resource, prefix: string, member: Member): Described | undefined {
    switch (member.kind) {
      case 'field': {
        const { field, relation } = member;
        const isInEveryClass =
          childrenOf(resource.metadata).length === 0 || isDeclaredIn(resource.metadata, field.column);
        const isInEveryRow = isInEveryClass && !dropsNull(field);
        const key = this.offered.has(prefix + field.name) ? fieldSchema(resource, field) : undefined;
        const row = relation && this.relation(prefix, relation);
        if (!key || !row) return row ?? (key && [key, isInEveryRow]);
        return row[1] ? row : [{ anyOf: [key, row[0]] }, isInEveryRow];
      }
      case 'relation':
        return this.relation(prefix, member.relation);
      case 'ids': {
        const { relation } = member.ids;
        const id = keySchema(idFieldsOf(relation));
        return [relation.many ? { type: 'array', items: id } : orNull(id), false];
      }
      case 'embedded': {
        const inner = this.object(resource, prefix, member.shape);
        return Object.keys(inner.properties ?? {}).length > 0
          ? [inner, inner.required !== undefined]
          : undefined;
      }
      case 'computed': {
        const { schema, owner, property } = member;
        if (schema) return [schema, false];
        return serializationOf(owner, property).exposed
          ? [declaredSchema(owner, property), false]
          : undefined;
      }
      default:
        return undefined;
    }
  }

  private relation(prefix: string, { name, target, many }: EntityRelation): Described | undefined {
    const path = prefix + name;
    if (!this.answered.has(path)) return undefined;
    const row = this.object(target, `${path}.`);
    const schema: Schema = many ? { type: 'array', items: row } : orNull(row);
    if (this.rules.allowList.loaded.has(path)) return [schema, !this.rules.options.select];
    return [{ ...schema, description: `Only when the request includes \`${path}\`.` }, false];
  }
}

export function resultSchema(rules: QueryRules): Schema {
  return new ResultSchema(rules).object(rules.model as Resource, '');
}
