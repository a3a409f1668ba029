import { ALWAYS, type Predicate } from '../../query/predicate';
import type {
  EntityRelation,
  FieldPath,
  Resource,
  Selection,
  SortTerm,
  RowCondition,
} from '../../resource/model';

/** Anything whose values become parameters. */
export interface Holder {
  readonly values: readonly unknown[];
}

/** Which related rows a statement may see. */
export interface Visibility {
  readonly scopes: ReadonlyMap<Resource, RowCondition>;
  /** Conditions on how a relation loads. They don't apply to filters. */
  readonly narrowing: ReadonlyMap<EntityRelation, RowCondition>;
  readonly deletedRelations: boolean;
}

export const ALL_LIVE_ROWS: Visibility = { scopes: new Map(), narrowing: new Map(), deletedRelations: false };

const selectionKeys = new WeakMap<Selection, string>();

function keyOfSelection(selection: Selection): string {
  let key = selectionKeys.get(selection);
  if (key === undefined) {
    const fields =
      (selection.shownAs ? `${selection.shownAs}=` : '') +
      (selection.fields?.map((field) => field.name).join() ?? '*');
    const includes = selection.includes.map(
      ({ relation, where, selection: inner }) => relation.name + (where ? '?' : '') + keyOfSelection(inner),
    );
    const counts = selection.counts?.map((field) => field.name).join() ?? '';
    selectionKeys.set(selection, (key = `{${fields}|${includes.join()}${counts && '|'}${counts}}`));
  }
  return key;
}

/**
 * A statement without its values. Statements with equal keys have equal SQL, and their holders
 * stand in the same places, so a plan made for one runs the other.
 */
export class Shape {
  readonly holders: Holder[] = [];
  private readonly places = new Map<Holder, number>();

  constructor(public key: string) {}

  add(text: string | number): this {
    this.key += `${text};`;
    return this;
  }

  hold(holder: Holder): this {
    const place = this.places.get(holder);
    if (place === undefined) this.places.set(holder, this.holders.push(holder) - 1);
    else this.key += `@${place}`;
    return this;
  }

  placeOf(holder: Holder): number {
    const place = this.places.get(holder);
    if (place === undefined) throw new Error('A statement uses values that its shape does not hold.');
    return place;
  }

  where(predicate: RowCondition | Predicate): this {
    this.key += predicate.kind;
    switch (predicate.kind) {
      case 'test': {
        const { paths, operator, ignoreCase, values } = predicate;
        this.paths(paths as FieldPath[]);
        const type = values.length === 0 ? 'none' : paths[0].json ? typeof values[0] : '';
        return this.add(`${operator}${ignoreCase ? 'i' : ''}${type}`).hold(predicate);
      }
      case 'sql':
        return this.add(`${predicate.text.length}:${predicate.text}`).hold(predicate);
      case 'exists':
        return this.add(`${predicate.unscoped ? '!' : ':'}${predicate.relation.name}`).where(predicate.where);
      case 'not':
      case 'unless':
        return this.where(predicate.item);
      default:
        this.add(predicate.items.length);
        for (const item of predicate.items) this.where(item);
        return this;
    }
  }

  order(terms: readonly SortTerm[]): this {
    for (const { paths, sql, join, firstRow, direction, nulls = '', asText } of terms) {
      if (join) this.where(join.select).where(join.on);
      if (sql) this.where(sql);
      if (firstRow)
        this.add(`[${firstRow.depth}${firstRow.atAnyCost ? '!' : ''}`)
          .where(firstRow.where ?? ALWAYS)
          .order(firstRow.order)
          .add(']');
      for (const { parent, related } of firstRow?.cases ?? []) this.add('?').where(parent).where(related);
      this.paths(paths).add(direction + nulls + (asText ? 't' : ''));
    }
    return this;
  }

  selection(selection: Selection): this {
    return this.add(keyOfSelection(selection));
  }

  visibility({ scopes, narrowing, deletedRelations }: Visibility): this {
    for (const [resource, where] of scopes) this.add(resource.id).where(where);
    for (const [relation, where] of narrowing)
      this.add(`${relation.source.id}.${relation.name}`).where(where);
    return this.add(deletedRelations ? 'deleted' : '');
  }

  paths(paths: readonly FieldPath[]): this {
    for (const path of paths) this.key += `(${path.hops.length}${path.name})`;
    return this;
  }
}
