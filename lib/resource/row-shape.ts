import { memo } from '../core/memo';
import type { Schema } from '../core/openapi/schema';
import { isAnnotation } from '../query/annotations';
import { embeddedAccess, lists } from './fields/access';
import { blankEntity } from './fields/instance';
import { backingOf } from './fields/backing';
import { exposedProperties, serializationOf } from './fields/serialization';
import type { Access, ColumnField, EntityRelation, RelationIds, Resource } from './model';
import { childrenOf, type EmbeddedMetadata, type Entity } from './typeorm';

type Part =
  /** With `relation` where one property is both the foreign key and the related row. */
  | { readonly kind: 'field'; readonly field: ColumnField; readonly relation?: EntityRelation }
  | { readonly kind: 'relation'; readonly relation: EntityRelation }
  | { readonly kind: 'ids'; readonly ids: RelationIds }
  | { readonly kind: 'embedded'; readonly shape: RowShape }
  /** No column: a write-only property that a hook turns into one. */
  | { readonly kind: 'input' }
  /** No column: something that the class or an option declares, and that a body may send back. */
  | { readonly kind: 'computed'; readonly schema?: Schema };

/** One property of a row. */
export type Member = Part &
  Access & {
    readonly property: string;
    /** With the embedded objects around it, as options name it. */
    readonly path: string;
    /** Its name in answers and bodies, which `@Expose({ name })` changes. */
    readonly name: string;
    /** The class that declares it. */
    readonly owner: unknown;
  };

/** All that a row, or an embedded object in it, is known to have. Answers, bodies and OpenAPI derive from it. */
export interface RowShape {
  /** The classes that the object may be of. */
  readonly owners: readonly unknown[];
  /** By property. A Map, so that `__proto__` and `constructor` are unknown like any other. */
  readonly members: Map<string, Member>;
  /** Properties that are a member's storage: an accessor's, or TypeORM's for a lazy relation. */
  readonly storage: Map<string, Member>;
}

function emptyShape(owners: readonly unknown[]): RowShape {
  return { owners, members: new Map(), storage: new Map() };
}

function storageOf({ owners }: RowShape, member: Member): string[] {
  const { property } = member;
  if ('relation' in member && member.relation?.metadata.isLazy)
    return [`__${property}__`, `__has_${property}__`, `__promise_${property}__`];
  // Whatever the accessors of a closed property touch may give its value away.
  return owners.flatMap(
    (owner) => backingOf(owner, property)?.[member.readable ? 'stores' : 'touches'] ?? [],
  );
}

class ShapeBuilder {
  readonly root: RowShape;

  constructor(private readonly resource: Resource) {
    const { metadata } = resource;
    this.root = emptyShape([metadata, ...childrenOf(metadata)].map(({ target }) => target));
  }

  build(): RowShape {
    const { fields, relations, relationIds } = this.resource;
    for (const field of fields.values()) {
      const { embeddedMetadata, propertyName, target } = field.column;
      const part: Part = { kind: 'field', field, relation: relations.get(field.name) };
      this.add(embeddedMetadata, propertyName, target, field, part);
    }
    for (const relation of relations.values()) {
      const { embeddedMetadata, propertyName, target } = relation.metadata;
      this.add(embeddedMetadata, propertyName, target, relation, { kind: 'relation', relation });
    }
    for (const ids of relationIds) this.add(undefined, ids.name, ids.target, ids, { kind: 'ids', ids });
    // Also those without a column.
    for (const embedded of this.resource.metadata.allEmbeddeds) this.shapeAt(embedded);
    this.addUnmapped();
    return this.root;
  }

  private addUnmapped(): void {
    const { metadata, settings } = this.resource;
    const { writeOnly = [], hidden = [], computed = {} } = settings;
    const declared = [...writeOnly, ...hidden, ...Object.keys(computed)].filter(
      (name) => !name.includes('.'),
    );
    for (const name of [...declared, ...this.root.owners.flatMap(exposedProperties)]) this.addLoose(name);
    for (const name of Object.keys(blankEntity(metadata)))
      if (!this.root.storage.has(name)) this.addLoose(name);
  }

  private addLoose(name: string): void {
    const { settings, metadata } = this.resource;
    const [isInput, isListed] = [lists(settings.writeOnly, name), lists(settings.hidden, name)];
    const owner = this.root.owners.find((each) => serializationOf(each, name).exposed) ?? metadata.target;
    const readable = !isInput && !isListed && serializationOf(owner, name).shown;
    const writable = isInput && !isListed && !lists(settings.readOnly, name);
    const access = {
      hidden: isListed || (!isInput && !readable),
      readable,
      creatable: writable && !lists(settings.updateOnly, name),
      updatable: writable && !lists(settings.createOnly, name),
    };
    const part: Part = isInput ? { kind: 'input' } : { kind: 'computed', schema: settings.computed?.[name] };
    this.add(undefined, name, owner, access, part);
  }

  private shapeAt(embedded: EmbeddedMetadata | undefined): RowShape {
    if (!embedded) return this.root;
    const { metadata, settings } = this.resource;
    const { parentEmbeddedMetadata: parent, propertyName, type } = embedded;
    const member = this.add(parent, propertyName, undefined, embeddedAccess(metadata, embedded, settings), {
      kind: 'embedded',
      shape: emptyShape([type]),
    });
    return member.kind === 'embedded' ? member.shape : emptyShape([type]);
  }

  /** The first to declare a property keeps it. */
  private add(
    embedded: EmbeddedMetadata | undefined,
    property: string,
    declarer: unknown,
    { hidden, readable, creatable, updatable }: Access,
    part: Part,
  ): Member {
    const shape = this.shapeAt(embedded);
    const known = shape.members.get(property);
    if (known) return known;
    const owner = shape.owners.includes(declarer) ? declarer : shape.owners[0];
    const path = [...(embedded?.parentPropertyNames ?? []), property].join('.');
    const name = part.kind === 'input' ? property : serializationOf(owner, property).name;
    const member: Member = { ...part, hidden, readable, creatable, updatable, property, path, name, owner };
    shape.members.set(property, member);
    shape.storage.delete(property);
    // A computed getter may well read the other properties of an answer.
    for (const key of part.kind === 'computed' && readable ? [] : storageOf(shape, member))
      if (!shape.members.has(key) && shape.storage.get(key)?.readable !== false)
        shape.storage.set(key, member);
    return member;
  }
}

export const rowShapeOf = memo((resource: Resource) => new ShapeBuilder(resource).build());

/** Whether a property is the entity's mapping's: a column, a link, an embedded object, or the storage of one. */
export function isMapped(resource: Resource, property: string): boolean {
  const { members, storage } = rowShapeOf(resource);
  const kind = (members.get(property) ?? storage.get(property))?.kind;
  return kind !== undefined && kind !== 'input' && kind !== 'computed';
}

/**
 * Copies the properties that are neither columns nor relations: a hook's input, a listener's output.
 * A getter stays one, and isn't run.
 */
export function copyUnmapped(
  resource: Resource,
  from: Entity,
  to: Entity,
  skips?: (property: string) => boolean,
): void {
  for (const property of Object.keys(from)) {
    if (isMapped(resource, property) || property in Object.prototype || skips?.(property)) continue;
    // It is true of the answer that it came with only.
    if (isAnnotation(property)) continue;
    const descriptor = Object.getOwnPropertyDescriptor(from, property) as PropertyDescriptor;
    if (descriptor.get) Reflect.defineProperty(to, property, descriptor);
    // Not `=`, which throws where the other's listener has made the property a getter.
    else if (descriptor.value !== undefined) Reflect.set(to, property, descriptor.value);
  }
}
