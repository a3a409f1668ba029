import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { useApp } from '../crud/support';
import { runs } from '../support/runs';
import { closedValues, MARKER, PROTOCOLS, rolesApp, seed, Staff } from './roles-app';
import {
  FIELDS,
  GUESSES,
  PLAIN_QUERIES,
  queriesAbout,
  queryOf,
  reportsAbout,
  SOME_FIELDS,
} from './roles-requests';

const MEMBER = { 'x-tenant': 'a', 'x-role': 'member' };
const ADMIN = { 'x-tenant': 'a', 'x-role': 'admin' };
const OWN_LISTS = ['paginate', 'compat', 'route'].flatMap((name) => [name, `${name}-builder`]);
const OWN = [...OWN_LISTS, 'paginate-copies', 'paginate-array', 'route-array', 'filtered'].map(
  (name) => `/own/${name}`,
);

describe('two databases that differ only in what a member may not read', () => {
  const worlds = [useApp(rolesApp), useApp(rolesApp)];
  beforeAll(() => Promise.all([seed(worlds[0], 0), seed(worlds[1], 1)]));

  async function ask(headers, method, path, body?) {
    const answers = await Promise.all(worlds.map((api) => api.send(method, path, body, headers)));
    // A tag digests the text, with the port and the time that are taken out here, and then the row's state.
    const tagOf = (tag) => (answers[0].text === answers[1].text ? tag : tag?.replace(/^W.*|[\da-f]{20}/, ''));
    return answers.map(({ status, text, headers }, at) => ({
      request: `${method} ${path} ${JSON.stringify(body)}`,
      status,
      text: text.replaceAll(worlds[at].url, '').replace(/"timestamp":"[^"]+"/, ''),
      tag: tagOf(headers.get('etag')),
      more: headers.get('x-has-more'),
    }));
  }

  /** Expects the same answer from both, with no marker but the one that the request itself holds. */
  async function same(method, path, body?) {
    const [first, second] = await ask(MEMBER, method, path, body);
    expect(second).toEqual(first);
    const told = first.request.includes(MARKER) ? first.text.replaceAll(`${MARKER}-0-4`, '') : first.text;
    expect(`${first.request} ${first.status}`).not.toMatch(/ 5\d\d$/);
    expect([first.request, told.includes(MARKER) && told]).toEqual([first.request, false]);
    return first;
  }

  const READS = [
    ...[...PROTOCOLS, 'teams'].flatMap((path) => [`/${path}`, `/${path}/1`, `/${path}/export`]),
    ...OWN,
    ...['/own/found', '/own/bound/1', '/own/bound/4', '/own/service/1', '/own/service/4'],
  ];

  it.each(READS)('answer %s differently to an admin, and alike to a member', async (path) => {
    const [first, second] = await ask(ADMIN, 'GET', path);
    expect([first.status, first.text.includes(MARKER), first.text === second.text]).toEqual([
      200,
      true,
      false,
    ]);
    const { status, text } = await same('GET', path);
    expect([status, text.includes('mine')]).toEqual([200, !/\/4$|teams\/1/.test(path)]);
    if (!/\d$|found/.test(path))
      for (const query of PLAIN_QUERIES.slice(1, 5)) await same('GET', `${path}?${query}`);
  });

  it.each([...PROTOCOLS, 'teams'])(
    'give a member the same list of %s, whatever field it names',
    async (path) => {
      // Every protocol parses to the same query, so a few fields of each kind do for the others.
      for (const field of path === 'default' ? FIELDS : SOME_FIELDS)
        for (const query of queriesAbout(path, field)) await same('GET', `/${path}?${query}`);
    },
  );

  it('give a member the same reports', async () => {
    for (const field of [...SOME_FIELDS, 'desk', 'car'])
      for (const query of reportsAbout(field)) await same('GET', `/default/aggregate?${query}`);
  });

  it.each(OWN)('give a member the same pages of %s', async (path) => {
    for (const field of ['email', 'salary', '_pin', 'team.plan'])
      for (const query of queriesAbout('default', field)) await same('GET', `${path}?${query}`);
  });

  it('answer the guesses in a body alike, and keep the values', async () => {
    const before = await Promise.all(worlds.map(closedValues));
    for (const guess of GUESSES) {
      const row = { name: 'person 4', teamId: 1, ...guess };
      await same('PATCH', '/default/4', guess);
      await same('PUT', '/default', row);
      await same('PATCH', '/teams/1', { members: [{ id: 2 }, { id: 4, ...guess }] });
    }
    expect(await Promise.all(worlds.map(closedValues))).toEqual(before);
  });

  it('answer generated requests to every route in every protocol alike', async () => {
    const routes = Object.entries(worlds[0].document.paths)
      .filter(([path]) => !path.startsWith('/own'))
      .flatMap(([path, methods]: any) => Object.keys(methods).map((method) => [method.toUpperCase(), path]));
    const before = await Promise.all(worlds.map(closedValues));
    const failed: string[] = [];
    let serial = 0;

    async function send(method, route, { id, guess = {}, query = '' }) {
      const protocol = route.split('/')[1];
      const row = { id, name: `new ${serial++}`, ...(protocol === 'teams' ? {} : guess) };
      const body = /GET|DELETE/.test(method) ? undefined : /bulk|import/.test(route) ? [row] : row;
      return same(method, `${route.replace('{id}', id)}?${query}`, body);
    }
    /** A row to use up, with closed values of its own. */
    async function spare(route) {
      if (route.startsWith('/teams'))
        return JSON.parse((await send('POST', '/teams', { id: undefined })).text).id;
      const row = {
        tenant: 'a',
        name: `spare ${serial++}`,
        deletedAt: /restore|recover|purge/.test(route) ? new Date() : null,
      };
      const [{ id }] = await Promise.all(
        worlds.map(({ dataSource }, at) =>
          dataSource.manager.save(Staff, { ...row, note: MARKER + at, email: MARKER + at, carId: 1 + at }),
        ),
      );
      return id;
    }

    for (const [index, [method, route]] of routes.entries()) {
      const protocol = route.split('/')[1];
      const id = await spare(route);
      const query =
        method === 'DELETE' && route.endsWith('bulk') ? queriesAbout(protocol, 'id', String(id))[0] : '';
      const { status, text } = await send(method, route, { id, query });
      if (status >= 300) failed.push(`${method} ${route} ${text}`);
      const request = fc.record({
        id: method === 'DELETE' ? fc.constant(id) : fc.integer({ min: 2, max: 6 }),
        guess: fc.oneof(fc.constant({}), fc.constantFrom(...GUESSES)),
        query: queryOf(protocol),
      });
      for (const each of fc.sample(request, { seed: index, numRuns: runs(2) }))
        await send(method, route, each);
    }
    expect(failed).toEqual([]);
    expect(routes).toHaveLength(5 * 15 + 13);
    expect(await Promise.all(worlds.map(closedValues))).toMatchObject(before);
  });
});
