import { blankEntity } from '../fields/instance';
import { exposedProperties, serializationOf } from '../fields/serialization';
import { lists } from '../fields/access';
import type { Access, ColumnField, EntityRelation, Resource } from '../model';
import type { EmbeddedMetadata } from '../typeorm';

export type BodyEntry =
  | { readonly kind: 'field'; readonly field: ColumnField }
  | { readonly kind: 'relation'; readonly relation: EntityRelation }
  | { readonly kind: 'embedded'; readonly type: unknown; readonly shape: BodyShape }
  /** No column: a write-only property that a hook turns into one. */
  | {
      readonly kind: 'input';
      readonly name: string;
      readonly access: Pick<Access, 'creatable' | 'updatable'>;
    }
  /** Appears in answers, so a client may send it back. */
  | { readonly kind: 'ignored' };

/** The keys that a body may have. A Map, so that `__proto__` and `constructor` are unknown like any other. */
export type BodyShape = Map<string, BodyEntry>;

const shapes = new WeakMap<Resource, BodyShape>();

function computedNames({ metadata, settings }: Resource): string[] {
  const owner = metadata.target;
  const own = Object.keys(blankEntity(metadata)).filter((name) => serializationOf(owner, name).shown);
  const exposed = exposedProperties(owner).map((name) => serializationOf(owner, name).name);
  const mapped = [...metadata.columns, ...metadata.relations, ...metadata.embeddeds].map(
    (each) => each.propertyName,
  );
  return [
    ...own,
    ...exposed,
    ...metadata.relationIds.map((id) => id.propertyName),
    ...Object.keys(settings.computed ?? {}),
  ].filter((name) => !mapped.includes(name) && !lists(settings.hidden, name));
}

function buildShape(resource: Resource): BodyShape {
  const { metadata, settings } = resource;
  const root: BodyShape = new Map(computedNames(resource).map((name) => [name, { kind: 'ignored' }]));

  function add(embedded: EmbeddedMetadata | undefined, property: string, entry: BodyEntry): void {
    let shape = root;
    for (const { propertyName: name, type } of embedded?.embeddedMetadataTree ?? []) {
      const present = shape.get(name);
      const inner = present?.kind === 'embedded' ? present.shape : new Map<string, BodyEntry>();
      shape.set(name, { kind: 'embedded', type, shape: inner });
      shape = inner;
    }
    // Under the name that answers give it, so that a round trip works with `@Expose({ name })`.
    shape.set(serializationOf(embedded?.type ?? metadata.target, property).name, entry);
  }

  for (const relation of resource.relations.values()) {
    if (!relation.hidden)
      add(relation.metadata.embeddedMetadata, relation.metadata.propertyName, { kind: 'relation', relation });
  }
  for (const field of resource.fields.values()) {
    if (!field.hidden)
      add(field.column.embeddedMetadata, field.column.propertyName, { kind: 'field', field });
  }
  for (const name of settings.writeOnly ?? []) {
    const isMapped = [...resource.fields.keys(), ...resource.relations.keys()].some((each) =>
      lists([name], each),
    );
    if (isMapped || lists(settings.hidden, name)) continue;
    const writable = !lists(settings.readOnly, name);
    const access = {
      creatable: writable && !lists(settings.updateOnly, name),
      updatable: writable && !lists(settings.createOnly, name),
    };
    root.set(name, { kind: 'input', name, access });
  }
  return root;
}

export function bodyShapeOf(resource: Resource): BodyShape {
  let shape = shapes.get(resource);
  if (!shape) shapes.set(resource, (shape = buildShape(resource)));
  return shape;
}

/** The `nestedWrites` that hold below a relation, or nothing if the relation isn't among them. */
export function nestedBelow(
  nestedWrites: readonly string[] | undefined,
  relation: EntityRelation,
): string[] | undefined {
  const paths = (nestedWrites ?? []).filter((path) => lists([relation.name], path));
  if (paths.length === 0) return undefined;
  return paths.flatMap((path) => path.slice(relation.name.length + 1) || []);
}

/** Whether a body may set the links of a many-to-many: it must be listed, and be loaded whole. */
export function isLinkable(relation: EntityRelation): boolean {
  const listed = !relation.readable || relation.source.rules.allowList.relations.has(relation.name);
  return relation.junction !== undefined && listed && relation.settings.limit === undefined;
}
