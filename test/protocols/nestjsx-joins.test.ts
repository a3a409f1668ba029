import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { nestjsxProtocol } from 'nest-restkit';
import type { App } from '../support/app';
import { outline, Pet, startStaff } from './nestjsx-app';
import { faultsOf, json } from './support';

const includable = ['pets', 'teams', 'company.projects'];

describe('joined rows', () => {
  let api: App;
  beforeAll(async () => {
    api = await startStaff([
      { path: 'users', includable, protocol: nestjsxProtocol({ aliases: { pr: 'company.projects' } }) },
      { path: 'owners', includable, joinMethods: { pets: 'innerJoinAndSelect' } },
      { path: 'staff', relations: ['company'], joinMethods: { company: 'innerJoinAndSelect' } },
      { path: 'sorted', relations: ['pets'], defaultSortBy: [['pets.age', 'DESC']], nullSort: 'last' },
      { path: 'kept', includable, protocol: nestjsxProtocol({ persist: ['city', 'pets.age'] }) },
      { path: 'plain', includable, protocol: 'default' },
      { path: 'unseen', relations: ['pets'], select: ['name'] },
      { path: 'last', includable, nullSort: 'last' },
      { path: 'wild', includable, protocol: nestjsxProtocol({ wildcards: true }) },
    ]);
  });
  afterAll(() => api.close());
  const read = async (path: string, relation?: string) => outline((await api.get(path)).body, relation);

  it.each([
    ['join=pets&filter=pets.age||$gt||4', ['1:1,3', '2:4']],
    ['join=pets&filter=pets.age||$gt||6&filter=pets.name||$eq||Rex', ['2:4']],
    ['join=pets&filter=pets.id||$isnull', ['3:']],
    ['join=pets&or=pets.age||$eq||1&or=name||$eq||Bob', ['1:2', '2:4']],
    [`join=pets&s=${json({ $not: [{ 'pets.name': 'Rex' }] })}`, ['1:2,3']],
    ['join=pets||name||on[0]=pets.age||$gt||7', ['1:3', '2:', '3:']],
    ['join=pets||||on[0]=pets.age||$gt||1,on[1]=pets.name||$eq||Rex', ['1:1', '2:4', '3:']],
    [`join=${encodeURIComponent('pets||on%5B0%5D=pets.age%7C%7C%24in%7C%7C1%2C7')}`, ['1:2', '2:4', '3:']],
    ['join=pets||||on[0]=pets.age||$gt||7&filter=pets.id||$isnull', ['2:', '3:']],
    ['join=pets&filter=pets.id||$notnull&sort=pets.age,DESC', ['1:3,1,2', '2:4']],
    ['join=pets&filter=pets.name||$eq||Rex&sort=pets.age,DESC', ['2:4', '1:1']],
    ['join=pets&or=pets.age||$eq||5&or=name||$eq||Bob&sort=pets.age,DESC', ['2:4', '1:1']],
    ['join=pets&or=pets.age||$eq||7&or=name||$eq||Ann&sort=pets.age,DESC', ['1:3,1,2', '2:4']],
  ])('answers %s', async (query, expected) => {
    expect(await read(`/users?${query}`)).toEqual(expected);
  });

  it('gives a row that two parents share only to the one with which it matches', async () => {
    const query = 'join=teams&or=teams.code||$eq||b&or=name||$eq||Ann';
    expect(await read(`/users?${query}`, 'teams')).toEqual(['1:a,b', '2:b']);
  });

  it('counts and pages by rows, however many of their joined rows match', async () => {
    const { body } = await api.get(
      '/users?join=pets&filter=pets.age||$gt||0&sort=pets.age,ASC&limit=1&page=1',
    );
    expect([outline(body), body.total]).toEqual([['1:2,1,3'], 2]);
  });

  it('chooses and orders them on /:id too, also by the default order', async () => {
    expect(await read('/users/1?join=pets&sort=pets.id,DESC')).toEqual(['1:3,2,1']);
    expect(await read('/users/1?join=pets&filter=pets.age||$lt||6')).toEqual(['1:1,2']);
    expect(await read('/sorted/1')).toEqual(['1:3,1,2']);
  });

  it('sorts by the matching rows of a relation that it joins and never answers', async () => {
    expect(await read('/unseen?filter=pets.name||$eq||Rex&sort=pets.age,DESC')).toEqual(['2:', '1:']);
  });

  it('sorts by what the conditions leave of a to-one relation, and of the rows beyond it', async () => {
    const acme = 'filter=id||$lt||3&join=company||||on[0]=company.name||$eq||Acme';
    const ids = async (query: string) => (await api.get(`/last?${query}`)).body.map(({ id }) => id);
    expect(await ids(`${acme}&sort=company.name,DESC`)).toEqual([1, 2]);
    expect(await ids(`${acme}&join=company.projects&sort=projects.title,DESC`)).toEqual([1, 2]);
    const early = 'filter=id||$lt||3&join=company.projects||||on[0]=projects.id||$lt||3';
    expect(await ids(`${early}&sort=projects.title,DESC`)).toEqual([1, 2]);
  });

  it('goes by offset on page 0', async () => {
    expect(await read('/users?page=0&offset=2&limit=1')).toEqual(['3:']);
  });

  it('leaves out a to-one relation that misses its condition', async () => {
    const query = 'join=company||name||on[0]=company.name||$eq||Bolt';
    expect(await read(`/users?${query}`, 'company')).toEqual(['1:', '2:2', '3:']);
  });

  it.each(['company.projects', 'projects', 'pr'])('knows a nested relation as %s', async (name) => {
    const query = `join=company&join=company.projects&filter=${name}.id||$lt||3&sort=${name}.id,DESC`;
    expect(await read(`/users?${query}`, 'company.projects')).toEqual(['1:2,1']);
  });

  it('requires a relation once it is joined, in lists and on /:id', async () => {
    expect(await read('/owners')).toHaveLength(3);
    expect(await read('/owners?join=pets||||on[0]=pets.age||$eq||7')).toEqual(['2:4']);
    const paths = ['/owners/3', '/owners/3?join=pets', '/staff/3', '/staff/2'];
    const answers = await Promise.all(paths.map((path) => api.get(path)));
    expect(answers.map(({ status }) => status)).toEqual([200, 404, 404, 200]);
    expect((await api.delete('/staff/3')).status).toBe(404);
  });

  it('adds the columns of persist to those that are asked for', async () => {
    expect((await api.get('/kept/2?fields=name&join=pets||name')).body).toEqual({
      id: 2,
      name: 'Bob',
      city: 'Rome',
      pets: [{ id: 4, name: 'Rex', age: 7 }],
    });
  });

  it('refuses a condition of a join on another row, and one that multiplies out too far', async () => {
    expect(faultsOf(await api.get('/users?join=pets||||on[0]=name||$eq||Ann'))).toEqual([
      'join not_permitted',
    ]);
    const $and = Array.from({ length: 12 }, (_, id) => ({ $or: [{ id }, { 'pets.id': id }] }));
    expect(faultsOf(await api.get(`/users?join=pets&s=${json({ $and })}`))).toEqual(['s limit_exceeded']);
  });

  it('reads % and _ as wildcards only where that is asked for, and drops the quotes of JSON text', async () => {
    expect(await read('/wild?join=pets&filter=pets.name||$startsL||_E%25')).toEqual(['1:1', '2:4']);
    expect(await read('/wild?filter=name||$cont||A%5C_')).toEqual([]);
    expect(await read('/users?filter=name||$cont||A_')).toEqual([]);
    expect(await read('/users?filter=name||$in||"Ann",Cy')).toEqual(['1:', '3:']);
  });

  it('leaves the default protocol as it is', async () => {
    expect(await read('/plain?include=pets&filter.pets.age=1&sortBy=pets.id:DESC')).toEqual(['1:1,2,3']);
    expect((await api.get('/plain/1?filter.name=Bob')).status).toBe(200);
  });
});

describe('access through joins and filters on /:id', () => {
  let api: App;
  const isAdmin = ({ request }) => request.headers['x-admin'] === 'yes';
  beforeAll(async () => {
    api = await startStaff([
      {
        path: 'users',
        includable,
        writeOnly: ['password'],
        fieldAccess: { city: { read: isAdmin }, teams: { read: isAdmin } },
        protocol: nestjsxProtocol({ persist: ['city'], aliases: { t: 'teams', p: 'pets' } }),
      },
      { path: 'owners', includable, joinMethods: { pets: 'innerJoinAndSelect' } },
      {
        entity: Pet,
        routes: [],
        scope: () => ({ name: 'Tom' }),
        fieldAccess: { age: { read: isAdmin } },
      },
    ]);
  });
  afterAll(() => api.close());

  it('sees no row outside the related scope', async () => {
    const query = 'join=pets||||on[0]=pets.name||$eq||Rex';
    expect(outline((await api.get(`/users?${query}`)).body)).toEqual(['1:', '2:', '3:']);
    expect(outline((await api.get('/users?join=pets&filter=pets.id||$isnull')).body)).toEqual(['2:', '3:']);
    expect(outline((await api.get('/owners?join=pets')).body)).toEqual(['1:2']);
    for (const method of ['GET', 'PATCH', 'PUT', 'DELETE']) {
      const body = method.startsWith('P') ? {} : undefined;
      expect((await api.send(method, '/users/2?join=pets&filter=pets.name||$eq||Rex', body)).status).toBe(
        404,
      );
    }
  });

  it.each([
    ['filter=password||$starts||o', 'filter unknown_field'],
    ['filter=User.password||$starts||o', 'filter unknown_field'],
    ['filter=city||$eq||Oslo', 'filter unknown_field'],
    ['filter=t.code||$eq||a', 'filter unknown_field'],
    ['join=pets||||on[0]=p.age||$eq||1', 'join unknown_field'],
    ['join=pets&sort=p.age,ASC', 'sort unknown_field'],
  ])('refuses %s on every route', async (query, expected) => {
    const answers = [
      await api.get(`/users?${query}`),
      await api.get(`/users/1?${query}`),
      await api.patch(`/users/1?${query}`, {}),
      await api.delete(`/users/1?${query}`),
    ];
    expect(answers.map(faultsOf)).toEqual(Array(4).fill([expected]));
  });

  it('persists a column only for those who may read it', async () => {
    expect((await api.get('/users/1?fields=name')).body).toEqual({ id: 1, name: 'Ann' });
    expect((await api.get('/users/1?fields=name', { 'x-admin': 'yes' })).body.city).toBe('Oslo');
  });
});
