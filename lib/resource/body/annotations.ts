import { fault, joinPath } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidBody } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { COUNT, isAnnotation, isPartial, markPartial, PARTIAL } from '../../query/annotations';
import { resolveRelations } from '../../query/path';
import type { EntityRelation, Resource } from '../model';
import { type Member, type RowShape, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { keysOf } from './body-shape';
import { isObject } from './read-reference';

// `$count` and `$partial` come back with an answer. They are taken out before a DTO or the shape of a body
// sees them, and `$partial` is put on the data that those give, where the store looks for it.

const leadingOn = memo((shape: RowShape): Member[] =>
  [...keysOf(shape).values()].filter((member) => member.kind === 'embedded' || member.kind === 'relation'),
);

/** The rows that data holds at the end of some relations. */
function rowsAt(data: Entity, hops: readonly EntityRelation[]): Entity[] {
  return hops.reduce((rows, hop) => rows.flatMap((row) => hop.get(row) ?? []).filter(isObject), [data]);
}

/** Each row of the data that has the relation at a path, with that relation. */
function holdersOf(resource: Resource, data: Entity, path: string): [Entity, EntityRelation][] {
  const hops = (resolveRelations(resource, path) ?? []) as EntityRelation[];
  const relation = hops.at(-1);
  const rows = relation
    ? rowsAt(data, hops.slice(0, -1)).filter((row) => relation.get(row) !== undefined)
    : [];
  return rows.map((row) => [row, relation as EntityRelation]);
}

/** One body, parted from its annotations. */
export class AnnotatedBody {
  /** The body itself, if it has none. */
  readonly value: unknown;
  /** The relation paths that any of its rows calls partial. A DTO may reorder rows, so it holds for their siblings too. */
  private partial?: Set<string>;

  constructor(
    private readonly resource: Resource,
    body: unknown,
    readonly path: string,
  ) {
    this.value = this.row(resource, body, '', path, resource.rules.limits.maxNesting);
  }

  /** Marks the partial lists in what was read of the body. */
  mark(data: Entity): void {
    for (const path of this.partial ?? [])
      for (const [row, relation] of holdersOf(this.resource, data, path)) markPartial(row, relation.name);
  }

  /** Refuses an unmarked list that the request's own URL trims: it may be whole, or a part that lost its mark. */
  assertMarked(data: Entity, trimmed: readonly string[]): void {
    const doubtful = trimmed.filter((path) =>
      holdersOf(this.resource, data, path).some(([row, { name }]) => !isPartial(row, name)),
    );
    if (doubtful.length > 0)
      throw invalidBody(
        doubtful.map((path) => fault(joinPath(this.path, path), 'conflicting_parameters.partial')),
      );
  }

  /**
   * @param prefix The relations that lead to the row, each with its dot.
   * @param levels How many more may follow. A deeper row is refused or ignored when the body is read.
   */
  private row(resource: Resource, body: unknown, prefix: string, at: string, levels: number): unknown {
    if (!isObject(body) || levels < 0) return body;
    const shape = rowShapeOf(resource);
    const bare = this.inside(shape, body, prefix, at, levels);
    if (body[COUNT] === undefined && body[PARTIAL] === undefined) return bare;
    if (!shape.members.has(PARTIAL)) this.notePartial(resource, body[PARTIAL], prefix, joinPath(at, PARTIAL));
    return Object.fromEntries(
      Object.entries(bare).filter(([key]) => !isAnnotation(key) || shape.members.has(key)),
    );
  }

  private inside(shape: RowShape, body: Entity, prefix: string, at: string, levels: number): Entity {
    let bare = body;
    for (const member of leadingOn(shape)) {
      const given = body[member.name];
      if (typeof given !== 'object' || given === null) continue;
      const [place, relation] = [
        joinPath(at, member.name),
        'relation' in member ? member.relation : undefined,
      ];
      let value: unknown = given;
      if (relation) value = this.related(relation, given, prefix, place, levels - 1);
      else if (member.kind === 'embedded' && isObject(given))
        value = this.inside(member.shape, given, prefix, place, levels);
      if (value !== given) bare = { ...bare, [member.name]: value };
    }
    return bare;
  }

  private related(
    { name, target }: EntityRelation,
    given: object,
    prefix: string,
    at: string,
    levels: number,
  ): unknown {
    const below = `${prefix}${name}.`;
    if (!Array.isArray(given)) return this.row(target, given, below, at, levels);
    const rows = given.map((item: unknown, index) =>
      this.row(target, item, below, `${at}[${index}]`, levels),
    );
    return rows.some((row, index) => row !== given[index]) ? rows : given;
  }

  /** A slip in it must not pass for its absence, which removes rows. */
  private notePartial({ relations }: Resource, given: unknown, prefix: string, at: string): void {
    if (given === undefined || given === null) return;
    if (!Array.isArray(given)) throw invalidBody([fault(at, 'invalid_value.array')]);
    for (const name of given as unknown[]) {
      if (typeof name !== 'string') throw invalidBody([fault(at, 'invalid_value.text')]);
      const relation = relations.get(name);
      if (!relation?.many || relation.hidden) throw invalidBody([unknownName('relation', at, name, [])]);
      (this.partial ??= new Set()).add(prefix + name);
    }
  }
}
