import { isDeepStrictEqual as equals } from 'node:util';
import type { Outcome } from './pair';
import type { Request } from './requests';
import { OWN, RELATIONS, type Setup, shownOf } from './setups';

export interface Exchange {
  setup: Setup;
  request: Request;
  theirs: Outcome;
  ours: Outcome;
}

export interface Difference {
  request: string;
  /** A request to the `PLAIN` controller that shows it, and what each side makes of that. */
  example: [method: string, path: string, body?: object];
  shows: [look: (outcome: Outcome) => unknown, theirs: unknown, ours: unknown];
  /** Takes out of the outcomes what may differ, or says `true` if all may. Absent where no such request is generated. */
  allow?(exchange: Exchange): boolean | void;
}

export const PLAIN: Setup = {
  path: 'users',
  crud: {
    query: {
      exclude: ['secret'],
      softDelete: true,
      sort: [{ field: 'id', order: 'ASC' }],
      join: { company: {}, profile: {}, pets: {}, teams: {} },
    },
    routes: { deleteOneBase: { returnDeleted: true } },
  },
};

const CONDITION = /^(filter|or|s$)/;

const status = (outcome: Outcome) => outcome.status;
const ids = ({ body }: Outcome) => (body.data ?? body).map(({ id }) => id);
const first = ({ tables }: Outcome) => tables.users[0];

function valuesOf({ request }: Exchange, name: RegExp): string[] {
  const parameters = new URLSearchParams(request.path.split('?')[1]);
  return [...parameters].filter(([each]) => name.test(each)).map(([, value]) => value);
}

/** The peer's name for the route, less `OneBase`. */
function routeOf({ request: { method, path } }: Exchange): string {
  const word = /\/(bulk|recover)\b/.exec(path)?.[1];
  return word ?? { GET: 'get', POST: 'create', PATCH: 'update', PUT: 'replace', DELETE: 'delete' }[method]!;
}

function isShallow(exchange: Exchange): boolean {
  const options = exchange.setup.crud.routes[`${routeOf(exchange)}OneBase`];
  return Boolean(options?.returnShallow ?? options?.returnDeleted);
}

function joins(exchange: Exchange, relation: string): boolean {
  const isAsked = valuesOf(exchange, /^join/).some((value) => value.split('||')[0] === relation);
  return !isShallow(exchange) && (isAsked || exchange.setup.crud.query.join[relation].eager === true);
}

/** Whether a parameter names a column of one of these relations. */
function mentions(exchange: Exchange, parameter: RegExp, relations: string[]): boolean {
  const { join } = exchange.setup.crud.query;
  const names = relations.map((path) => `${join[path].alias ?? path.split('.').pop()}.`);
  return valuesOf(exchange, parameter).some((value) => names.some((name) => value.includes(name)));
}

/** All that may differ, under the headings of docs/migrating/nestjsx-crud.md. */
export const KINDS: Record<string, Difference[]> = {
  'It overwrites or loses data': [
    {
      request: 'PUT on a row that a filter, the path or `@CrudAuth` keeps out, or that is deleted',
      example: ['PUT', '/users/1?filter=id||$eq||2', { name: 'New' }],
      shows: [(outcome) => first(outcome).name, 'New', 'Ann'],
      allow(exchange) {
        const { request, ours } = exchange;
        const id = Number(/users\/(\d+)/.exec(request.path)?.[1]);
        // Outside the scope a row is like a missing one, and a body that is complete creates another.
        const isOutside = exchange.setup.auth && (ours.status === 400 || ours.body?.id === 13);
        return routeOf(exchange) === 'replace' && id <= 12 && (ours.status === 404 || Boolean(isOutside));
      },
    },
    {
      request: 'POST with the generated key of an existing row',
      example: ['POST', '/users', { id: 1, name: 'New' }],
      shows: [({ body }) => body.id, 1, 13],
    },
    {
      request: 'a write whose join leaves out related rows, by `filter`, by `on` or as deleted',
      example: ['PATCH', '/users/1?join=teams&filter=teams.id||$eq||1', { size: 1 }],
      shows: [({ tables }) => tables.members.filter(({ usersId }) => usersId === 1).length, 1, 3],
      allow(exchange) {
        const { theirs, ours } = exchange;
        if (!theirs.tables) return false;
        for (const [relation, table] of Object.entries({ teams: 'members', pets: 'pets' }))
          if (mentions(exchange, /^(filter|or|s$|join)/, [relation]))
            theirs.tables[table] = ours.tables[table];
        const hasDeleted = exchange.request.path.includes('users/9?') && joins(exchange, 'profile');
        return ours.status === 200 && (hasDeleted || mentions(exchange, /^join/, ['company', 'profile']));
      },
    },
    {
      request: 'a new `companyId` while `company` is joined',
      example: ['PATCH', '/users/1?join=company', { companyId: 2 }],
      shows: [(outcome) => first(outcome).companyId, 1, 2],
      allow: (exchange) =>
        ['update', 'replace'].includes(routeOf(exchange)) &&
        'companyId' in exchange.request.body &&
        joins(exchange, 'company') &&
        exchange.ours.status === 200,
    },
  ],
  'It shows what the configuration keeps out': [
    {
      request: 'a column with `select: false`',
      example: ['GET', '/users/1?join=profile'],
      shows: [({ body }) => 'deletedAt' in body.profile, true, false],
      allow({ theirs: { body } }) {
        for (const row of [body?.data ?? body ?? []].flat()) delete row.profile?.deletedAt;
      },
    },
    {
      request: '`include_deleted=1` with a join',
      example: ['GET', '/users/9?join=profile&include_deleted=1'],
      shows: [({ body }) => body.profile?.id, 5, undefined],
      allow: (exchange) => valuesOf(exchange, /^include_deleted/).includes('1') && joins(exchange, 'profile'),
    },
    {
      request: '`/recover` on a row that is not deleted',
      example: ['PATCH', '/users/1/recover'],
      shows: [status, 200, 404],
      allow: ({ request, ours }) => request.path.includes('/1/recover') && ours.status === 404,
    },
  ],
  'It answers a write wrongly': [
    {
      request: 'a write after which the row misses a filter or a required join',
      example: ['PATCH', '/users/1?filter=size||$eq||4', { size: 5 }],
      shows: [(outcome) => [outcome.status, first(outcome).size], [404, 5], [200, 5]],
      allow(exchange) {
        const { theirs, ours } = exchange;
        const hasSaved = ['create', 'update', 'replace'].includes(routeOf(exchange)) && !isShallow(exchange);
        if (hasSaved && theirs.status === 404 && ours.status < 300)
          Object.assign(theirs, { status: ours.status, body: ours.body });
      },
    },
    {
      request: 'the answer of `/bulk`, `/recover`, `returnShallow` and `returnDeleted`',
      example: ['DELETE', '/users/1'],
      shows: [({ body }) => [body.secret, body.deletedAt !== null], ['s1', false], [undefined, true]],
      allow(exchange) {
        const { setup, theirs, ours } = exchange;
        const route = routeOf(exchange);
        if (!theirs.body || !ours.body || !(isShallow(exchange) || ['bulk', 'recover'].includes(route)))
          return;
        const shown = ['id', ...shownOf(OWN, setup.crud.query)];
        [theirs.body].flat().forEach((row, index) => {
          const stored = [ours.body].flat()[index];
          for (const name of OWN) {
            const isBlanked = route === 'recover' && row[name] === null && !(name in stored);
            if (!shown.includes(name) || isBlanked) delete row[name];
            else if (!(name in row) && route !== 'recover') delete stored[name];
          }
          if (route !== 'recover') delete row.teams;
          if (route === 'delete' && 'deletedAt' in row) row.deletedAt = stored.deletedAt;
        });
      },
    },
  ],
  'It loses or repeats rows': [
    {
      request: 'a limit or an offset with a sort through a to-many relation',
      example: ['GET', '/users?join=pets&filter=id||$lt||3&sort=id,ASC&sort=pets.id,ASC&limit=2'],
      shows: [ids, [1], [1, 2]],
      allow(exchange) {
        const { limit, maxLimit } = exchange.setup.crud.query;
        const isCut = limit || maxLimit || valuesOf(exchange, /^(limit|per_page|offset)/).some(Number);
        const isList = exchange.request.method === 'GET' && exchange.request.path.includes('users?');
        return isList && Boolean(isCut) && mentions(exchange, /^sort/, ['pets', 'teams', 'company.projects']);
      },
    },
    {
      request: '`$eqL`, `$neL`, `$inL` or `$notinL` with capitals',
      example: ['GET', '/users?filter=city||$eqL||Rome&limit=1'],
      shows: [ids, [], [1]],
    },
  ],
  'It drops or misreads a condition': [
    {
      request: '`on` in two joins',
      example: [
        'GET',
        '/users/1?join=pets||||on[0]%3Dpets.id||$eq||1&join=teams||||on[0]%3Dteams.id||$eq||3',
      ],
      shows: [({ body }) => body.pets.length, 0, 1],
      allow: (exchange) => valuesOf(exchange, /^join/).filter((value) => value.includes('on[0]=')).length > 1,
    },
    {
      request: '`$isnull` or a sort on a many-to-many that has an `on`',
      example: ['GET', '/users?join=teams||||on[0]%3Dteams.id||$eq||1&filter=teams.id||$isnull&limit=1'],
      shows: [ids, [1], [2]],
      allow: (exchange) =>
        mentions(exchange, /^join/, ['teams']) &&
        (mentions(exchange, /^sort/, ['teams']) ||
          (mentions(exchange, CONDITION, ['teams']) &&
            valuesOf(exchange, CONDITION).join().includes('null'))),
    },
    {
      request: 'in `s`, keys beside `$and` or `$not`',
      example: ['GET', '/users?s={"id":1,"$and":[{"id":{"$lt":3}}]}'],
      shows: [ids, [1, 2], [1]],
    },
    {
      request: 'in `s`, two operators on one field inside `$or`',
      example: ['GET', '/users?s={"$or":[{"id":1},{"id":{"$gt":1,"$lt":3}}]}&limit=3'],
      shows: [ids, [1, 2, 3], [1, 2]],
    },
    {
      request: '`$ne` with `null`; `$isnull` with `false`',
      example: ['GET', '/users?s={"id":{"$ne":null}}&limit=1'],
      shows: [ids, [], [1]],
    },
    {
      request: 'a value that holds `||`',
      example: ['GET', '/users?filter=city||$eq||Rome||x&limit=1'],
      shows: [ids, [1], []],
    },
  ],
  'It fails': [
    {
      request: 'a request that fails in SQL, such as a filter on a relation that is not joined',
      example: ['GET', '/users?filter=pets.id||$eq||1'],
      shows: [status, 500, 200],
      allow(exchange) {
        // A PUT takes the failure of its first read for a missing row.
        const hasFailed =
          routeOf(exchange) === 'replace' && isShallow(exchange) && mentions(exchange, CONDITION, RELATIONS);
        return (exchange.theirs.status === 500 || hasFailed) && exchange.ours.status < 500;
      },
    },
  ],
};

export const DIFFERENCES = Object.values(KINDS).flat();

/** Takes the allowed parts out of an exchange. If it still differs, gives a difference that excuses the whole of it. */
export function excuseOf(exchange: Exchange): Difference | undefined {
  const [excuse] = DIFFERENCES.filter((each) => each.allow?.(exchange) === true);
  return equals(exchange.theirs, exchange.ours) ? undefined : excuse;
}
