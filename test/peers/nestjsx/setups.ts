import fc from 'fast-check';
import { nestjsxProtocol } from 'nest-restkit';
import { In, MoreThan } from 'typeorm';
import { User } from './entities';

export const RELATIONS = ['company', 'company.projects', 'profile', 'pets', 'teams'];
export const TO_MANY = ['company.projects', 'pets', 'teams'];
export const OWN = [
  'id',
  'name',
  'city',
  'size',
  'active',
  'seen',
  'labels',
  'secret',
  'companyId',
  'deletedAt',
];
export const RELATED = ['id', 'name', 'size'];

/** One controller of the peer: its path, its `@Crud()` options, and what `@CrudAuth()` filters by and persists. */
export interface Setup {
  path: string;
  crud: any;
  auth?: object;
}

/** Now and then. */
export const seldom = <T>(value: fc.Arbitrary<T>, against = 3) =>
  fc.oneof({ weight: against, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: value });
const flag = (against?: number) => seldom(fc.constant(true), against);

const join = (path: string) =>
  fc.record({
    eager: flag(),
    required: flag(8),
    alias: seldom(fc.constant(`${path.slice(-3)}Alias`)),
    allow: seldom(fc.constant(['name']), 6),
    exclude: seldom(fc.constant(['size']), 8),
    persist: seldom(fc.constant(['name']), 6),
    select: seldom(fc.constant(false), path === 'company' ? 1e6 : 10),
  });

const change = fc.record({ allowParamsOverride: fc.boolean(), returnShallow: flag() });

const options = fc.record({
  query: fc.record({
    allow: seldom(fc.constant(['name', 'size', 'city', 'active']), 5),
    exclude: seldom(fc.constant(['secret']), 1),
    persist: seldom(fc.constant(['size'])),
    filter: seldom(
      fc.constantFrom({ active: true }, { size: { $gt: 0 } }, { id: { $in: [1, 2, 3, 5, 8, 11] } }),
    ),
    join: fc.record(Object.fromEntries(RELATIONS.map((path) => [path, join(path)]))),
    sort: fc.constantFrom(
      [{ field: 'id', order: 'ASC' }],
      [{ field: 'id', order: 'DESC' }],
      [
        { field: 'size', order: 'DESC' },
        { field: 'id', order: 'ASC' },
      ],
    ),
    limit: seldom(fc.integer({ min: 2, max: 8 }), 5),
    maxLimit: seldom(fc.integer({ min: 3, max: 9 }), 5),
    alwaysPaginate: flag(),
  }),
  routes: fc.record({
    createOneBase: fc.record({ returnShallow: flag() }),
    updateOneBase: change,
    replaceOneBase: change,
    deleteOneBase: fc.record({ returnDeleted: flag(2) }),
  }),
});

const PARENT = { companyId: { field: 'companyId', type: 'number' } };

export function setupsOf(seed: number, count: number): Setup[] {
  const all = fc.record({ options, nested: flag(), auth: seldom(fc.constant({ city: 'Oslo' }), 6) });
  return fc.sample(all, { seed, numRuns: count, unbiased: true }).map(({ options, nested, auth }, index) => {
    const crud = JSON.parse(JSON.stringify({ ...options, params: nested && PARENT }));
    crud.query.softDelete = true;
    // A join that selects nothing maps to `relations`, and the peer can't join a relation without its parent.
    for (const each of Object.values<any>(crud.query.join)) if (each.select === false) each.eager = true;
    if (crud.query.join['company.projects'].eager) crud.query.join.company.eager = true;
    return { path: `s${index}${nested ? '/companies/:companyId' : ''}/users`, crud, auth };
  });
}

export const shownOf = (all: string[], { allow, exclude }: any): string[] =>
  all.filter((name) => (!allow || allow.includes(name)) && !exclude?.includes(name));

function whereOf(filter: object) {
  const operand = (value) =>
    value.$in ? In(value.$in) : value.$gt === undefined ? value : MoreThan(value.$gt);
  return Object.fromEntries(Object.entries(filter).map(([name, value]) => [name, operand(value)]));
}

/** Our resource for a controller, by the table in docs/migrating/nestjsx-crud.md. */
export function resourceOf({ path, crud: { query, routes }, auth }: Setup): any {
  const joins = Object.entries<any>(query.join);
  const pathsWith = (test: (join: any) => unknown) =>
    joins.filter(([, each]) => test(each)).map(([name]) => name);
  const routesWith = (option: string, names: string[]): any =>
    names.filter((name) => routes[`${name}OneBase`]?.[option]);
  const selected = joins.flatMap(([name, each]) =>
    each.select === false
      ? []
      : [...new Set(['id', ...shownOf(RELATED, each)])].map((own) => `${name}.${own}`),
  );
  const narrows =
    query.allow || joins.some(([, each]) => each.allow || each.exclude || each.select === false);
  return {
    entity: User,
    name: path,
    path,
    select: narrows ? [...shownOf(OWN, query), ...selected] : undefined,
    writeOnly: query.exclude,
    where: query.filter && whereOf(query.filter),
    scope: auth && (() => auth),
    relations: pathsWith((each) => each.eager),
    includable: pathsWith((each) => !each.eager),
    joinMethods: Object.fromEntries(
      pathsWith((each) => each.required).map((name) => [name, 'innerJoinAndSelect']),
    ),
    defaultSortBy: query.sort.map(({ field, order }) => [field, order]),
    defaultLimit: query.limit,
    maxLimit: query.maxLimit ?? -1,
    allowWithDeletedInQuery: true,
    protocol: nestjsxProtocol({
      alwaysPaginate: query.alwaysPaginate,
      returnDeleted: routes.deleteOneBase.returnDeleted,
      returnShallow: ['createMany', ...routesWith('returnShallow', ['create', 'update', 'replace'])],
      allowParamsOverride: routesWith('allowParamsOverride', ['update', 'replace']),
      createOnPut: true,
      whereOnEveryRoute: true,
      wildcards: true,
      persist: [
        ...(query.persist ?? []),
        ...pathsWith((each) => each.persist && each.select !== false).map((name) => `${name}.name`),
      ],
      aliases: Object.fromEntries(
        joins.filter(([, each]) => each.alias).map(([name, { alias }]) => [alias, name]),
      ),
    }),
  };
}
