import fc from 'fast-check';
import { POOLS } from './zoo';

export type Parameters = [name: string, value: string][];

const ORDERED = ['$eq', '$in', '$gt', '$gte', '$lt', '$lte', '$btw', '$null'];
const TEXTUAL = [...ORDERED, '$ilike', '$sw', '$ew'];
const EQUALITY = ['$eq', '$in', '$null'];
const CONTAINING = ['$contains', '$overlaps', '$null'];

type Column = [path: string, pool: readonly unknown[], operators: string[]];

const columns = (paths: string, pool: readonly unknown[], operators = ORDERED): Column[] =>
  paths.split(' ').map((path) => [path, pool, operators]);

/** Columns whose type an array's items show by themselves. */
export const PLAIN_COLUMNS = [
  ...columns('name nick keeper.name toys.name toys.maker.name labels.name', POOLS.text, TEXTUAL),
  ...columns('nick~keeper.name nick~name', POOLS.text, TEXTUAL),
  ...columns('age size.height keeper.age toys.age toys.maker.age age~keeper.age', POOLS.integer),
  ...columns('weight age~weight', POOLS.double),
  ...columns('speed', POOLS.single),
  ...columns('token', POOLS.uuid, TEXTUAL),
  ...columns('tame', POOLS.boolean, EQUALITY),
  ...columns('born', POOLS.date),
  ...columns('seenAt', POOLS.timestamp),
  ...columns('print', ['AA==', 'AAE=', '/w=='], EQUALITY),
  ...columns('tricks', POOLS.trick, CONTAINING),
  ...columns('meta.v meta.deep.v keeper.meta.v toys.maker.meta.v', POOLS.json, TEXTUAL),
  ...columns('meta.list keeper.meta.list', POOLS.json, CONTAINING),
  ...columns('meta meta.deep meta.list', ['v', 'list', 'a', '*', '"'], ['$hasKey']),
];

export const ALL_COLUMNS = [
  ...PLAIN_COLUMNS,
  ...columns('price', POOLS.decimal),
  ...columns('chip chip~age', POOLS.bigint),
  ...columns('mood temper toys.mood', POOLS.mood),
];

const quote = (value: unknown) => `"${String(value).replace(/["\\]/g, '\\$&')}"`;
const isMany = (path: string) => /^(toys|labels)\./.test(path);

/** `[path, filter]`, for a parameter of its own or, with every value quoted, for an expression. */
function filters(from: Column[], inExpression: boolean) {
  return fc.constantFrom(...from).chain(([path, pool, operators]) =>
    fc
      .tuple(
        fc.constantFrom('', ...(isMany(path) ? ['$any:', '$all:', '$none:'] : [])),
        fc.constantFrom('', '', '$not:'),
        fc.constantFrom(...operators),
        fc.array(fc.constantFrom(...pool), { minLength: 2, maxLength: 2 }),
      )
      .map(([quantifier, not, operator, values]) => {
        const isList = ['$in', '$btw', '$contains', '$overlaps'].includes(operator);
        const value = isList ? values.map(quote).join() : inExpression ? quote(values[0]) : values[0];
        return [path, `${quantifier}${not}${operator}${operator === '$null' ? '' : `:${value}`}`];
      }),
  );
}

function expressions(from: Column[], depth = 2): fc.Arbitrary<string> {
  const term = filters(from, true).map(([path, filter]) => `${path}=${filter}`);
  if (depth === 0) return term;
  const inner = expressions(from, depth - 1);
  return fc.oneof(
    term,
    inner.map((each) => `NOT (${each})`),
    fc.tuple(inner, fc.constantFrom('AND', 'or'), inner).map((parts) => `(${parts.join(' ')})`),
  );
}

export function conditionsOn(from: Column[]): fc.Arbitrary<Parameters> {
  const joiner = fc.constantFrom('', '', '$or:', '$and:');
  const parameter = fc.oneof(
    fc.tuple(filters(from, false), joiner).map(([[path, filter], word]) => [`filter.${path}`, word + filter]),
    expressions(from).map((expression) => ['filter', expression]),
  );
  const search = fc
    .option(fc.constantFrom(...POOLS.text), { freq: 2 })
    .map((text) => [['search', text ?? '']]);
  return fc.oneof(
    { weight: 8, arbitrary: fc.array(parameter, { minLength: 1, maxLength: 2 }) },
    { weight: 1, arbitrary: search },
  ) as fc.Arbitrary<Parameters>;
}

export function sortablePaths(from: Column[]): string[] {
  return from.filter(([, , operators]) => operators.includes('$eq')).map(([path]) => path);
}

export function sortsOn(from: Column[]): fc.Arbitrary<Parameters> {
  const term = fc.tuple(fc.constantFrom(...sortablePaths(from)), fc.constantFrom('ASC', 'DESC'));
  return fc.array(
    term.map((parts): Parameters[number] => ['sortBy', parts.join(':')]),
    { minLength: 1, maxLength: 3 },
  );
}

export const encode = (...parts: Parameters[]) => new URLSearchParams(parts.flat()).toString();
