import { afterEach, beforeEach, describe, expect, it } from '@jest/globals';
import { nestjsxProtocol } from 'nest-restkit';
import type { App } from '../support/app';
import { outline, startStaff, Team, User } from './nestjsx-app';
import { faultsOf } from './support';

let api: App;
const stored = (id: number) => api.dataSource.manager.findOne(User, { where: { id }, withDeleted: true });

beforeEach(async () => {
  api = await startStaff([
    { path: 'users', includable: ['pets'], writeOnly: ['password'] },
    { path: 'owners', includable: ['pets'], nestedWrites: ['pets'] },
    { path: 'lenient', onInvalidQuery: 'ignore' },
    { path: 'plain', protocol: 'default' },
    { path: 'local', where: { city: 'Oslo' }, protocol: nestjsxProtocol({ whereOnEveryRoute: true }) },
    { path: 'unsure', includable: ['pets'], where: { pets: { name: 'Tom' } } },
    { path: 'shallow', relations: ['pets'], protocol: nestjsxProtocol({ returnShallow: ['update'] }) },
    { path: 'companies/:companyId/users' },
    { path: 'firms/:companyId/users', protocol: nestjsxProtocol({ allowParamsOverride: ['update'] }) },
    {
      path: 'guarded/:companyId/users',
      scope: () => ({ companyId: 1 }),
      protocol: nestjsxProtocol({ allowParamsOverride: true, createOnPut: true }),
    },
    { entity: Team, path: 'teams', protocol: nestjsxProtocol({ createOnPut: true }) },
  ]);
});
afterEach(() => api.close());

describe('PUT', () => {
  it('keeps what it leaves out, unlike the default protocol', async () => {
    expect((await api.put('/users/1', { password: 'new' })).body).not.toHaveProperty('password');
    expect(await stored(1)).toMatchObject({ name: 'Ann', city: 'Oslo', companyId: 1, password: 'new' });
    await api.put('/plain/1', { name: 'Ann' });
    expect((await stored(1))?.city).toBeNull();
  });

  it('creates a missing row with createOnPut, and otherwise names that option', async () => {
    const refused = await api.put('/users/9', { name: 'Di' });
    expect([refused.status, refused.body.message]).toEqual([404, expect.stringContaining('createOnPut')]);
    const created = await api.put('/teams/c', { name: 'C' });
    expect([created.status, created.body]).toEqual([200, { code: 'c', name: 'C' }]);
    expect(faultsOf(await api.put('/teams/d', {}))).toEqual(['name required']);
    expect(faultsOf(await api.put('/teams/d', { code: 'e', name: 'E' }))).toEqual(['code key_mismatch']);
    expect((await api.put('/teams/a?filter=name||$eq||x', { name: 'Z' })).status).toBe(404);
  });

  it('never overwrites a row outside the scope', async () => {
    await api.put('/guarded/1/users/2', { name: 'Taken' });
    expect(await stored(2)).toMatchObject({ name: 'Bob', companyId: 2 });
  });
});

describe('a filter on /:id', () => {
  it('makes every route a 404 unless the row meets it', async () => {
    const before = await stored(2);
    const path = '/users/2?filter=name||$eq||nobody';
    const answers = [
      await api.get(path),
      await api.patch(path, { city: 'x' }),
      await api.put(path, { city: 'x' }),
      await api.delete(path),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 404, 404]);
    expect(await stored(2)).toEqual(before);
    expect((await api.delete('/users/2?filter=name||$eq||Bob')).status).toBe(200);
    expect((await api.patch('/users/2/recover?filter=name||$eq||nobody')).status).toBe(404);
    expect((await api.patch('/users/2/recover?filter=name||$eq||Bob')).status).toBe(200);
  });

  it('answers a write that takes the row out of it, and keeps the joined rows that it hid', async () => {
    const changed = await api.patch('/users/1?join=pets&filter=pets.age||$eq||1&filter=name||$eq||Ann', {
      name: 'Di',
    });
    expect([changed.body.name, outline(changed.body)]).toEqual(['Di', ['1:2']]);
    expect(outline((await api.get('/users/1?join=pets')).body)).toEqual(['1:1,2,3']);
  });

  it('gives an ETag that no write accepts if it has hidden nested children', async () => {
    const sendBack = async (path: string) => {
      const { body, headers } = await api.get(path);
      return (await api.put('/owners/1', body, { 'if-match': headers.get('etag')! })).status;
    };
    expect(await sendBack('/owners/1?join=pets&filter=pets.age||$eq||1')).toBe(412);
    expect(await sendBack('/owners/1?join=pets')).toBe(200);
  });

  it('is never dropped from a write for a fault', async () => {
    expect(faultsOf(await api.delete('/lenient/2?filter=nmae||$eq||x'))).toEqual(['filter unknown_field']);
  });

  it('includes the configured where with whereOnEveryRoute, and warns where that is not said', async () => {
    const answers = [await api.get('/local/1'), await api.get('/local/2'), await api.delete('/local/2')];
    expect(answers.map(({ status }) => status)).toEqual([200, 404, 404]);
    expect((await api.get('/unsure/2')).status).toBe(200);
    expect(api.logs.warn.filter((line) => line.includes('whereOnEveryRoute'))).toHaveLength(1);
    expect(api.logs.warn.filter((line) => line.includes('relationOptions.pets.where'))).toHaveLength(1);
  });
});

describe('bodies and answers', () => {
  it('refuses to create nothing', async () => {
    expect(faultsOf(await api.post('/users/bulk', { bulk: [] }))).toEqual([' required']);
  });

  it('lets a body change the parent with allowParamsOverride, on the listed routes and within the scope', async () => {
    await api.patch('/companies/1/users/1', { companyId: 2 });
    await api.put('/firms/1/users/1', { companyId: 2 });
    await api.patch('/guarded/1/users/1', { companyId: 2 });
    expect((await stored(1))?.companyId).toBe(1);
    expect((await api.patch('/firms/2/users/1', { companyId: 2 })).status).toBe(404);
    expect((await api.patch('/firms/1/users/1', { companyId: 2 })).body.companyId).toBe(2);
  });

  it('keeps a row that PUT creates in the scope, whatever parent its body gives', async () => {
    expect((await api.put('/guarded/1/users/9', { name: 'Di', companyId: 2 })).body.companyId).toBe(1);
  });

  it('answers without relations on the routes of returnShallow', async () => {
    expect((await api.patch('/shallow/2', { city: 'x' })).body).not.toHaveProperty('pets');
    expect(outline((await api.put('/shallow/2', { city: 'y' })).body)).toEqual(['2:4']);
  });

  it('refuses an option that it does not know', () => {
    expect(() => nestjsxProtocol({ returnShallow: ['read'] } as any)).toThrow('"returnShallow" must be');
    expect(() => nestjsxProtocol({ alias: {} } as any)).toThrow('no option "alias"');
  });
});
