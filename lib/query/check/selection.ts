import { unknownName } from '../../core/errors/nearest';
import { COUNT } from '../annotations';
import type { Selection } from '../checked-query';
import type { Field, Model, Relation } from '../model';
import { followRelations, nameOfHops, normalizePath, relationsAlong, resolvePath } from '../path';
import { type AllowList, isQueryable } from './allow-list';
import type { Checking } from './checking';
import { checkShapes, withShapes } from './shapes';

/** The fields chosen at each relation path, the root's being `''`. Undefined stands for all. */
type Choice = Map<string, Set<Field> | undefined>;

interface Pick {
  readonly at: string;
  /** Undefined for a wildcard or a relation's name. */
  readonly fields?: Field[];
  readonly count?: Field;
}

/** One property may be both a foreign key and its relation. It is the key unless the relation is listed. */
function follow(allowList: AllowList, name: string): ReturnType<typeof followRelations> {
  const way = followRelations(allowList.model, normalizePath(name));
  const last = way.hops.at(-1);
  if (!last || way.rest !== '' || allowList.relations.has(nameOfHops(way.hops))) return way;
  const hops = way.hops.slice(0, -1);
  const model = hops.at(-1)?.target ?? allowList.model;
  return model.fields.has(last.name) ? { hops, model, rest: last.name } : way;
}

/** A count is chosen of the row that has the relation. */
function countPickOf(allowList: AllowList, hops: readonly Relation[]): Pick | undefined {
  const [at, relation] = [nameOfHops(hops.slice(0, -1)), hops.at(-1)];
  if (!relation?.count || !allowList.shows(relation)) return undefined;
  return at === '' || allowList.relations.has(at) ? { at, fields: [], count: relation.count } : undefined;
}

/** `title`, `address` (an embedded object), `*`, `author`, `author.*`, `author.name` or `comments.$count`. */
function pickOf(allowList: AllowList, name: string): Pick | undefined {
  const { hops, model, rest } = follow(allowList, name);
  if (rest === COUNT && hops.length > 0) return countPickOf(allowList, hops);
  const at = nameOfHops(hops);
  if (at !== '' && !allowList.relations.has(at)) return undefined;
  if (rest === '' || rest === '*') return { at };
  const prefix = `${rest.replace(/\.\*$/, '')}.`;
  const inside = [...model.fields.values()].filter((field) => field.name.startsWith(prefix));
  const fields = [model.fields.get(rest) ?? [], inside].flat().filter((field) => allowList.shows(field));
  return fields.length > 0 ? { at, fields } : undefined;
}

function choiceOf(picks: readonly Pick[]): Choice {
  const choice: Choice = new Map();
  for (const { at, fields } of picks) {
    const chosen = choice.has(at) ? choice.get(at) : new Set<Field>();
    choice.set(at, chosen && fields && new Set([...chosen, ...fields]));
  }
  return choice;
}

/** Whether anything is chosen at a relation path or below it. */
function reaches(choice: Choice, path: string): boolean {
  return [...choice.keys()].some((each) => each === path || each.startsWith(`${path}.`));
}

function treeOf(
  model: Model,
  at: string,
  choice: Choice,
  relations: AllowList['relations'],
  picks: readonly Pick[],
): Selection {
  const includes = [...relations]
    .filter(([path, hops]) => nameOfHops(hops.slice(0, -1)) === at && reaches(choice, path))
    .map(([path, hops]) => {
      const relation: Relation = hops[hops.length - 1];
      return { relation, selection: treeOf(relation.target, path, choice, relations, picks) };
    });
  const chosen = choice.has(at) ? choice.get(at) : new Set<Field>();
  const all = [...model.fields.values()];
  const omitted = [
    ...all.filter((field) => !field.readable),
    ...[...model.relations.values()].filter((each) => !includes.some(({ relation }) => relation === each)),
  ].map(({ name }) => name);
  // In the model's order, so that permutations of one `select` share a plan.
  const selection = { fields: chosen && all.filter((field) => chosen.has(field)), includes, omitted };
  if (!picks.some((pick) => pick.count && pick.at === at)) return selection;
  const counts = [...model.relations.values()].flatMap(({ count }) =>
    count && picks.some((pick) => pick.count === count && pick.at === at) ? count : [],
  );
  return { ...selection, counts };
}

/** All that clients may have: the default, the relations on the way to it, and the includable ones. */
function offerOf({ relations, includable }: AllowList, byDefault: Choice): Choice {
  const offered = new Map(byDefault);
  for (const path of relations.keys()) {
    if (offered.has(path)) continue;
    if (includable.has(path)) offered.set(path, undefined);
    else if (reaches(byDefault, path)) offered.set(path, new Set());
  }
  return offered;
}

/** Works out what is answered of a row. A client can narrow the configured `select`, and never widen it. */
export class Selector {
  readonly standard: Selection;
  /** As in nestjs-paginate, a list with a configured `select` always answers the key. */
  private readonly always: readonly Pick[];
  private readonly byDefault: Choice;
  /** The counts that the configured `select` names. */
  private readonly defaultCounts: readonly Pick[];
  private readonly offered: Choice;

  constructor(
    private readonly allowList: AllowList,
    select: readonly string[] = [],
  ) {
    const { model, loaded, relations } = allowList;
    const isConfigured = select.length > 0;
    this.always = isConfigured ? [{ at: '', fields: model.key.filter((field) => field.readable) }] : [];
    const picks: Pick[] = isConfigured
      ? select.flatMap((name) => pickOf(allowList, name) ?? [])
      : ['', ...loaded.keys()].map((at) => ({ at }));
    this.byDefault = choiceOf([...this.always, ...picks]);
    this.offered = offerOf(allowList, this.byDefault);
    this.defaultCounts = picks.filter((pick) => pick.count);
    this.standard = treeOf(model, '', this.byDefault, relations, this.defaultCounts);
  }

  /** The relation paths that an answer can hold. */
  relationNames(): string[] {
    return [...this.allowList.relations.keys()].filter((path) => this.offered.has(path));
  }

  /** For error messages and OpenAPI. */
  selectableNames(): string[] {
    return this.allowList.readableNames().filter((name) => this.offer(name));
  }

  /** The counts that an answer can hold. */
  countNames(): string[] {
    const configured = this.defaultCounts.map(({ at, count }) => `${at}${at && '.'}${count?.name}`);
    return [...new Set([...configured, ...this.allowList.countNames()])].filter((name) => this.offer(name));
  }

  /** `select` narrows the row and its default relations to what it names; `include` adds relations. */
  check(checking: Checking): Selection {
    const { select: asked, include, shapes: shaping } = checking.query;
    const select = checking.rules.options.ignoreSelectInQueryParam ? undefined : asked;
    if (!select?.length && !include?.length && !shaping) return this.standard;

    const picks = this.checkSelect(select ?? [], checking);
    const choice = picks.length > 0 ? choiceOf([...this.always, ...picks]) : new Map(this.byDefault);
    const shapes = shaping && checkShapes(checking, this.relationNames());
    for (const path of this.checkInclude([...(include ?? []), ...(shapes?.keys() ?? [])], checking)) {
      if (!choice.has(path)) choice.set(path, this.offered.get(path));
    }
    const { model, relations } = this.allowList;
    const tree = treeOf(model, '', choice, relations, picks.length > 0 ? picks : this.defaultCounts);
    return shapes ? withShapes(tree, shapes) : tree;
  }

  private offer(name: string): Pick | undefined {
    const pick = pickOf(this.allowList, name);
    if (!pick || !this.offered.has(pick.at)) return undefined;
    if (pick.count) return this.offersCount(name, pick) ? pick : undefined;
    const offered = this.offered.get(pick.at);
    if (!offered) return pick;
    const fields = (pick.fields ?? [...offered]).filter((field) => offered.has(field));
    return fields.length > 0 ? { at: pick.at, fields } : undefined;
  }

  /** A relation with a `@Transform()` may be answered with fewer rows than it has. */
  private offersCount(name: string, { at, count }: Pick): boolean {
    if (this.defaultCounts.some((each) => each.at === at && each.count === count)) return true;
    const { model } = this.allowList;
    const path = resolvePath(model, name);
    return (
      path !== undefined && this.offered.has(nameOfHops(relationsAlong(path))) && isQueryable(model, path)
    );
  }

  private checkSelect(names: readonly string[], checking: Checking): Pick[] {
    const source = checking.nameOf('select');
    checking.within(names.length, checking.rules.limits.maxListValues, source, 'limit_exceeded.values');
    return [...new Set(names)].flatMap((name) => {
      const pick = this.offer(name);
      if (!pick) {
        const known = [...this.selectableNames(), ...this.countNames()];
        return checking.refuse(unknownName('field', source, name, known)) ?? [];
      }
      this.checkDepth(pick.at, source, checking);
      return pick;
    });
  }

  /** The valid paths, with their parents. */
  private checkInclude(names: readonly string[], checking: Checking): string[] {
    const { relations } = this.allowList;
    const source = checking.nameOf('include');
    checking.within(names.length, checking.rules.limits.maxListValues, source, 'limit_exceeded.values');
    return [...new Set(names)].flatMap((name) => {
      const hops = relations.get(normalizePath(name));
      if (!hops || !this.offered.has(nameOfHops(hops)))
        return checking.refuse(unknownName('relation', source, name, this.relationNames())) ?? [];
      this.checkDepth(nameOfHops(hops), source, checking);
      return hops.map((_, index) => nameOfHops(hops.slice(0, index + 1)));
    });
  }

  private checkDepth(path: string, source: string, checking: Checking): void {
    const depth = this.allowList.relations.get(path)?.length ?? 0;
    checking.within(depth, checking.rules.limits.maxRelationDepth, source, 'limit_exceeded.relations');
  }
}
