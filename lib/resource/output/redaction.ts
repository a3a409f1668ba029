import { isVerbatim, verbatim } from '../../core/verbatim';
import { ANNOTATIONS, copyAnnotations } from '../../query/annotations';
import { isRow } from '../fields/accessor';
import { backingOf, readProperty } from '../fields/backing';
import type { Resource } from '../model';
import { passKey } from '../row-keys';
import { type Member, type RowShape, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { isOpaque, type Recognizer } from './pass';

/** An object in a result, with what is known of it. */
interface Node {
  readonly object: Entity;
  /** For a row and the embedded objects in it. */
  readonly row?: { readonly entity: Entity; readonly resource: Resource; readonly shape: RowShape };
  /** By property. */
  readonly children: Map<string, Node>;
}

/** Takes the members that a caller may not read out of a result. It copies what it must change. */
export class Redaction {
  /** The rows of the result that have rules, by resource. */
  readonly rows = new Map<Resource, Entity[]>();
  private readonly nodes = new Map<object, Map<unknown, Node>>();
  private readonly root?: Node;

  constructor(
    private readonly value: unknown,
    private readonly recognize: Recognizer,
    resource?: Resource,
  ) {
    this.root = this.survey(value, resource);
  }

  /** @param closedOn The closed members of one of `rows`. */
  apply(closedOn: (resource: Resource, row: Entity) => ReadonlySet<Member> | undefined): unknown {
    const results = new Map<Node, Entity>();
    const rebuild = (node: Node): Entity => {
      const known = results.get(node);
      if (known) return known;
      const { object, row, children } = node;
      const closed = row && closedOn(row.resource, row.entity);
      const own = [...(row?.shape.members.values() ?? [])].filter((member) => closed?.has(member));
      const isAnnotated = row?.entity === object && ANNOTATIONS.some((key) => Object.hasOwn(object, key));
      // First, so that a cycle leads back to the copy.
      const copy = own.length + children.size > 0 || isAnnotated ? shallowCopy(object) : object;
      results.set(node, copy);
      let isChanged = own.length > 0 || (isAnnotated && Boolean(closed?.size));
      for (const [key, child] of children) {
        const result = rebuild(child);
        if (result !== child.object)
          Object.defineProperty(copy, key, { ...Object.getOwnPropertyDescriptor(copy, key), value: result });
        isChanged ||= result !== child.object;
      }
      if (!isChanged) return results.set(node, object).get(node) as Entity;
      if (row) redact(copy, object, row.shape, own);
      if (isAnnotated && closed) redactAnnotations(copy, object, closed);
      if (row?.entity === object) passKey(row.resource, object, copy);
      return isVerbatim(object) ? verbatim(copy) : copy;
    };
    return this.root ? rebuild(this.root) : this.value;
  }

  private survey(value: unknown, known?: Resource, embedded?: Node['row']): Node | undefined {
    if (typeof value !== 'object' || value === null || isOpaque(value)) return undefined;
    const object = value as Entity;
    const isList = Array.isArray(value);
    const resource = embedded || isList ? undefined : (known ?? this.recognize(value));
    const seen = this.nodes.get(object) ?? new Map<unknown, Node>();
    const earlier = seen.get(embedded?.entity ?? resource ?? known);
    if (earlier) return earlier;

    const row = embedded ?? (resource && { entity: object, resource, shape: rowShapeOf(resource) });
    const node: Node = { object, row, children: new Map() };
    this.nodes.set(object, seen.set(embedded?.entity ?? resource ?? known, node));
    if (resource?.settings.fieldRules && !this.rows.get(resource)?.push(object))
      this.rows.set(resource, [object]);

    for (const key of Object.keys(object)) {
      // No getter runs: what it gives is made of the row, and so of the redacted one.
      const inner: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
      const member = row?.shape.members.get(key) ?? row?.shape.storage.get(key);
      const relation = member && 'relation' in member ? member.relation : undefined;
      if (member?.kind === 'field' && !(relation && isRow(inner))) continue;
      const inside = row && member?.kind === 'embedded' ? { ...row, shape: member.shape } : undefined;
      const child = this.survey(inner, isList ? known : relation?.target, inside);
      if (child) node.children.set(key, child);
    }
    return node;
  }
}

function shallowCopy(object: Entity): Entity {
  if (Array.isArray(object)) return [...(object as unknown[])] as unknown as Entity;
  const descriptors = Object.getOwnPropertyDescriptors(object);
  // The original may be frozen.
  for (const descriptor of Object.values(descriptors)) descriptor.configurable = true;
  return Object.create(Object.getPrototypeOf(object) as object | null, descriptors) as Entity;
}

/** A closed relation's count is closed with it. */
function redactAnnotations(copy: Entity, original: Entity, closed: ReadonlySet<Member>): void {
  const paths = [...closed].map(({ path }) => `${path}.`);
  for (const key of ANNOTATIONS) delete copy[key];
  copyAnnotations(original, copy, (relation) => !paths.some((path) => `${relation}.`.startsWith(path)));
}

function shadow(copy: Entity, property: string, value: unknown): void {
  Object.defineProperty(copy, property, {
    value,
    writable: true,
    configurable: true,
    enumerable: value !== undefined,
  });
}

function redact(
  copy: Entity,
  original: Entity,
  { members, storage }: RowShape,
  closed: readonly Member[],
): void {
  for (const member of members.values()) {
    const { property } = member;
    const backing = backingOf(original.constructor, property);
    if (!closed.includes(member)) {
      // A `#private` field doesn't come along with a copy.
      if (member.kind === 'field' && backing?.stores.length === 0)
        shadow(copy, property, readProperty(original, property));
      continue;
    }
    const stored = [...storage].flatMap(([key, owner]) => (owner === member ? key : []));
    const traces =
      member.kind === 'computed' ? [] : (backing?.touches ?? []).filter((key) => !members.has(key));
    for (const key of [property, ...stored, ...traces]) delete copy[key];
    if (property in copy) shadow(copy, property, undefined);
  }
}
