import { COUNT } from './annotations';
import type { Field, Model, Relation } from './model';

/** The way from a row to one value: relations, then a field, then keys inside its JSON. */
export interface Path<F extends Field = Field, R extends Relation = Relation> {
  readonly name: string;
  readonly hops: readonly R[];
  readonly field: F;
  readonly json?: readonly string[];
}

// No quotes, backslashes or wildcards, which the databases' JSON path languages give a meaning.
const JSON_KEY = /^[\p{L}\p{M}\p{N}_$@ -]{1,100}$/u;
const LONGEST_PATH = 32;

/** `toys.(size.height)` and `toys.size.height` are one path. */
export function normalizePath(name: string): string {
  return name.includes('(') ? name.replace(/[()]/g, '') : name;
}

/** Follows relations as far as `name` does, and gives what is left of it. */
export function followRelations(
  model: Model,
  name: string,
): { hops: Relation[]; model: Model; rest: string } {
  const hops: Relation[] = [];
  let [current, rest] = [model, ''];
  const segments = name.split('.');
  if (segments.length > LONGEST_PATH || segments.includes('')) return { hops, model, rest: name || '.' };
  for (const segment of segments) {
    rest = rest === '' ? segment : `${rest}.${segment}`;
    const relation = current.relations.get(rest);
    if (relation) {
      hops.push(relation);
      [current, rest] = [relation.target, ''];
    }
  }
  return { hops, model: current, rest };
}

/** Resolves a dotted name, hidden or not. */
export function resolvePath(root: Model, text: string): Path | undefined {
  const name = normalizePath(text);
  const own = root.fields.get(name);
  if (own) return { name, hops: [], field: own };

  const { hops, model, rest } = followRelations(root, name);
  const field = model.fields.get(rest);
  if (field) return { name, hops, field };
  const count = rest === COUNT ? hops.at(-1)?.count : undefined;
  if (count) return { name, hops: hops.slice(0, -1), field: count };

  const segments = rest.split('.');
  if (segments.length > LONGEST_PATH) return undefined;
  for (let length = 1; length < segments.length; length++) {
    const holder = model.fields.get(segments.slice(0, length).join('.'));
    const json = segments.slice(length);
    if (holder?.codec.kind === 'json' && json.every((key) => JSON_KEY.test(key))) {
      return { name, hops, field: holder, json };
    }
  }
  return undefined;
}

/** Resolves a dotted name that ends in a relation. */
export function resolveRelations(root: Model, name: string): Relation[] | undefined {
  const { hops, rest } = followRelations(root, normalizePath(name));
  return rest === '' ? hops : undefined;
}

export function nameOfHops(hops: readonly Relation[]): string {
  return hops.map((hop) => hop.name).join('.');
}

/** Every relation that a path looks at: its hops, and the one whose rows it counts. */
export function relationsAlong({ hops, field }: Path): readonly Relation[] {
  return field.counted ? [...hops, field.counted] : hops;
}

export function isReadable(path: Path): boolean {
  return path.field.readable && path.hops.every((hop) => hop.readable);
}

const WIDEST_FIRST = ['float', 'decimal', 'bigint'];

/** Of the parts of `a~b`, the one whose type holds the values of all. */
export function widest<P extends Path>(paths: readonly P[]): P {
  if (paths.length === 1) return paths[0];
  const ofKind = (kind: string): P | undefined => paths.find((path) => path.field.codec.kind === kind);
  const most = ({ field }: P): number => field.codec.schema.maximum ?? 0;
  return WIDEST_FIRST.map(ofKind).find(Boolean) ?? paths.reduce((a, b) => (most(b) > most(a) ? b : a));
}

export function pathTo<F extends Field>(field: F): Path<F, never> {
  return { name: field.name, hops: [], field };
}
