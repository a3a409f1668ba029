import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule, getCrudToken, unscoped } from 'nest-restkit';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { runs } from '../support/runs';
import { faults, useApp } from './support';

class Owned {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenant: string;
  @Column({ unique: true }) name: string;
}
@Entity()
class Folder extends Owned {
  @OneToMany(() => Note, (note) => note.folder) notes: any[];
}
@Entity()
class Label extends Owned {}
@Entity()
class Note extends Owned {
  @Column({ default: false }) shared: boolean;
  @Column({ type: 'int', nullable: true }) folderId: number;
  @ManyToOne(() => Folder, (folder) => folder.notes) folder: Folder;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @DeleteDateColumn() deletedAt: Date;
}
@Entity()
class Pin {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Folder, { nullable: false }) folder: Folder;
}
const entities = [Folder, Label, Note, Pin];
const own = ({ request }) => ({ tenant: request.headers['x-tenant'] });

/** Rows 1 and 2 of each table are a's, 3 and 4 are b's. */
async function seed({ dataSource: { manager } }) {
  const rows = ['a', 'a', 'b', 'b'].map((tenant, index) => ({
    tenant,
    name: `${tenant}-secret-${index + 1}`,
  }));
  for (const entity of [Folder, Label]) for (const row of rows) await manager.save(entity, { ...row });
  for (const [index, row] of rows.entries())
    await manager.save(Note, { ...row, folderId: index + 1, labels: [{ id: index + 1 }] });
}

describe('a scope', () => {
  const api = useApp({
    entities,
    imports: [
      CrudModule.forRoot({ scope: own, routes: 'all' }),
      CrudModule.forFeature([
        Label,
        { entity: Folder, includable: ['notes'] },
        {
          entity: Note,
          includable: ['folder', 'labels'],
          searchableColumns: ['folder.name'],
          upsertKey: ['name'],
        },
        { entity: Note, name: 'board', path: 'board', scope: (context) => [own(context), { shared: true }] },
        { entity: Pin, scope: (context) => ({ folder: own(context) }) },
      ]),
    ],
  });
  const as = (tenant) => api.as({ 'x-tenant': tenant });
  const ids = async (tenant, path) => (await as(tenant).get(path)).body.data.map(({ id }) => id);
  beforeAll(() => seed(api));

  it("answers PUT, PATCH and DELETE of another user's note with 404, and changes nothing", async () => {
    for (const method of ['PUT', 'PATCH', 'DELETE'])
      expect((await as('b').send(method, '/notes/1', { name: 'mine' })).status).toBe(404);
    expect((await as('a').get('/notes/1')).body).toMatchObject({ tenant: 'a', name: 'a-secret-1' });
  });

  it('is an error, and gives no rows, when a value is undefined', async () => {
    const { status, text } = await api.get('/notes');
    expect([status, text.includes('secret')]).toEqual([500, false]);
    expect(api.logs.error.join()).toMatch(/scope of Note.*tenant.*undefined/);
  });

  it('is an error without a request, unless a job opts out', async () => {
    const notes = api.app.get(getCrudToken(Note));
    await expect(notes.count()).rejects.toThrow(/unscoped\(\)/);
    expect(await unscoped(() => notes.count())).toBe(4);
  });

  it('forces its values on create and keeps them on update', async () => {
    const { body } = await as('a').post('/labels', { name: 'new', tenant: 'b' });
    expect(body.tenant).toBe('a');
    expect((await as('a').patch(`/labels/${body.id}`, { tenant: 'b' })).body.tenant).toBe('a');
    expect((await as('a').post('/labels', { name: 'bare' })).status).toBe(201);
  });

  it("refuses a link to another's row as it does one to no row", async () => {
    for (const id of [3, 99]) {
      expect(faults(await as('a').post('/notes', { name: 'n', folderId: id }))).toEqual([
        'folderId missing_reference',
      ]);
      expect(faults(await as('a').patch('/notes/1', { labels: [id] }))).toEqual([
        'labels[0] missing_reference',
      ]);
    }
  });

  it('holds through a relation that is included, filtered, searched or sorted on', async () => {
    await api.dataSource.manager.update(Note, 1, { folderId: 3 });
    expect((await as('a').get('/notes/1?include=folder')).body.folder).toBeNull();
    expect((await as('b').get('/folders/3?include=notes')).body.notes.map(({ id }) => id)).toEqual([3]);
    for (const query of ['filter.folder.name=b-secret-3', 'search=b-secret'])
      expect(await ids('a', `/notes?${query}`)).toEqual([]);
    const sorted = await ids('a', '/notes?sortBy=folder.name:ASC');
    await api.dataSource.manager.update(Folder, 3, { name: '0' });
    expect(await ids('a', '/notes?sortBy=folder.name:ASC')).toEqual(sorted);
  });

  it('may be a choice of conditions, which a write must not leave', async () => {
    await as('b').patch('/notes/4', { shared: true });
    expect(await ids('a', '/board')).toEqual([1, 2, 4]);
    expect((await as('a').patch('/board/4', { shared: false })).status).toBe(403);
    expect((await as('a').post('/board', { name: 'planted', tenant: 'b' })).status).toBe(403);
    expect(await ids('b', '/notes?filter.shared=false')).toEqual([3]);
  });

  it('may go through a relation, in place of the app-wide one', async () => {
    const { body } = await as('a').post('/pins', { folder: 1 });
    expect([await ids('a', '/pins'), await ids('b', '/pins')]).toEqual([[body.id], []]);
    expect((await as('b').delete(`/pins/${body.id}`)).status).toBe(404);
  });

  it("never lets an upsert take over another's row", async () => {
    expect((await as('a').put('/notes', { name: 'b-secret-3' })).status).toBe(409);
    expect((await as('b').get('/notes/3')).body.tenant).toBe('b');
  });
});

describe('two tenants', () => {
  const api = useApp({
    entities,
    imports: [
      CrudModule.forRoot({ scope: own, routes: 'all', allowWithDeletedInQuery: true }),
      CrudModule.forFeature([
        Label,
        { entity: Folder, includable: ['notes'], nestedWrites: ['notes'] },
        { entity: Note, relations: ['folder', 'labels'] },
      ]),
    ],
  });
  const id = fc.integer({ min: 1, max: 8 });
  const request = fc.record({
    tenant: fc.constantFrom('a', 'b'),
    id,
    link: fc.option(id, { freq: 3 }),
    claimed: fc.constantFrom('a', 'b'),
    query: fc.constantFrom(
      '',
      'withDeleted=true',
      'filter.tenant=$in:a,b',
      'filter.id=$gte:1&withDeleted=true',
    ),
  });

  it("can neither read, count, link to nor change each other's rows, on any route", async () => {
    await seed(api);
    const { manager } = api.dataSource;
    const rowsOf = (tenant) => {
      const options = { where: { tenant }, withDeleted: true, order: { id: 'ASC' } } as const;
      return Promise.all([
        manager.find(Note, { ...options, relations: { folder: true, labels: true } }),
        manager.find(Folder, { ...options, relations: { notes: true } }),
        manager.find(Label, options),
      ]);
    };
    const routes = Object.entries(api.document.paths)
      .flatMap(([path, methods]: any) => Object.keys(methods).map((method) => [method.toUpperCase(), path]))
      .filter(([, path]) => !path.startsWith('/labels'));
    const succeeded = new Set();
    let serial = 0;

    async function send(method, route, { tenant, id, link, claimed, query }) {
      const [other, isNote] = [tenant === 'a' ? 'b' : 'a', route.startsWith('/notes')];
      const name = () => `${tenant}-secret-n${serial++}`;
      const links = isNote
        ? { folderId: link, labels: link ? [link] : [] }
        : link && { notes: [{ id: link, name: name() }] };
      const row = { id, name: name(), tenant: claimed, ...links };
      const body = /GET|DELETE/.test(method) ? undefined : /bulk|import/.test(route) ? [row] : row;
      const search =
        method === 'DELETE' && route.endsWith('bulk') ? `filter.id=${id}` : method === 'GET' ? query : '';
      const before = await rowsOf(other);
      const answer = await api.send(method, `${route.replace('{id}', id)}?${search}`, body, {
        'x-tenant': tenant,
      });

      expect(answer.status).toBeLessThan(500);
      expect(answer.text).not.toContain(`${other}-secret`);
      expect(await rowsOf(other)).toEqual(before);
      const [notes, folders] = await rowsOf(tenant);
      expect(JSON.stringify(notes)).not.toContain(`${other}-secret`);
      const count = route.endsWith('aggregate') ? answer.body.data[0].count : answer.body?.meta?.totalItems;
      const visible = isNote
        ? notes.filter(({ deletedAt }) => !deletedAt || query.includes('withDeleted'))
        : folders;
      if (count !== undefined) expect(count).toBe(visible.length);
      if (answer.status < 300) succeeded.add(`${method} ${route}`);
    }

    // Enough deleted rows of each tenant for `restore` and `purge` to meet.
    for (const tenant of 'abab')
      await manager.insert(Note, { tenant, name: `${tenant}-secret-d${serial++}`, deletedAt: new Date() });
    for (const [index, [method, route]] of routes.entries()) {
      const ordinary = { tenant: 'a', link: null, claimed: 'a', query: '' };
      const row = {
        tenant: 'a',
        name: `a-secret-t${serial++}`,
        deletedAt: /restore|purge/.test(route) ? new Date() : null,
      };
      const target: any = await manager.save(route.startsWith('/notes') ? Note : Folder, row);
      await send(method, route, { ...ordinary, id: target.id });
      await fc.assert(
        fc.asyncProperty(request, (each) => send(method, route, each)),
        { seed: index, numRuns: runs(6), endOnFailure: true },
      );
    }
    expect([...succeeded]).toEqual(routes.map((route) => route.join(' ')));
    expect(routes).toHaveLength(15 + 13);
  });
});
