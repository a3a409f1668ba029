import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, PaginateModule, RouteBindingModule, SoftDeleteModule } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from '../crud/support';
import { documentFaults, exchangeFaults } from '../openapi/contract.mjs';
import { startApp } from '../support/app';
import { OTHERS, Plain, Unowned, VIEWS, WRITABLE } from './mappings/odd';
import { valueAt } from './oracle';

describe('odd mappings that TypeORM starts with', () => {
  const served = [...WRITABLE.map(([entity]) => entity), ...VIEWS];
  const api = useApp({
    entities: [...served, ...OTHERS],
    imports: [
      ...[CrudModule, PaginateModule, SoftDeleteModule, RouteBindingModule].map((each) => each.forRoot()),
      CrudModule.forFeature(served.map((entity) => ({ entity, path: entity.name, routes: 'all' as const }))),
    ],
  });
  beforeAll(() => api.dataSource.manager.save([new Plain(), new Unowned()]));
  const found = async (entity: any) => JSON.parse(JSON.stringify(await api.dataSource.manager.find(entity)));

  it('have a valid document', async () => expect(await documentFaults(api.document)).toEqual([]));

  for (const [entity, body = {}] of WRITABLE)
    it(`${entity.name} is created, read as TypeORM reads it, and resaved`, async () => {
      const created = await api.post(`/${entity.name}`, body);
      expect([created.status, api.logs.error.splice(0), created.body]).toEqual([201, [], expect.anything()]);
      const rows = await found(entity);
      expect((await api.get(`/${entity.name}`)).body.data).toEqual(rows);

      const { primaryColumns } = api.dataSource.getMetadata(entity);
      const key = primaryColumns.map(({ propertyPath }) => valueAt(created.body, propertyPath));
      const resaved = await api.put(`/${entity.name}/${key.join('/')}`, created.body);
      expect([resaved.body, await found(entity)]).toEqual([created.body, rows]);
    });

  for (const entity of VIEWS)
    it(`${entity.name} is read as TypeORM reads it`, async () =>
      expect((await api.get(`/${entity.name}`)).body.data).toEqual(await found(entity)));
});

describe('the start', () => {
  it.each(['partner', 'friends', 'fans'])(
    'names the unowned relation %s once an option uses it',
    async (name) => {
      const imports = [CrudModule.forFeature([{ entity: Unowned, includable: [name as any] }])];
      await expect(startApp({ entities: [Plain, Unowned], imports })).rejects.toThrow(
        new RegExp(`Unowned.*${name}.*(Join|inverse)`, 's'),
      );
    },
  );

  it('warns of two entities on one path, and documents the one that it serves', async () => {
    @Entity('one')
    class Post {
      @PrimaryGeneratedColumn() id: number;
      @Column({ default: 1 }) first: number;
    }
    @Entity('other')
    class PostEntity {
      @PrimaryGeneratedColumn() id: number;
      @Column({ default: 2 }) second: number;
    }
    const entities = [Post, PostEntity];
    const api = await startApp({ entities, imports: [CrudModule.forFeature(entities)] });
    const answer = await api.post('/posts', {}).finally(api.close);
    expect(api.logs.warn.filter((line) => /\bPost\b/.test(line) && line.includes('PostEntity'))).not.toEqual(
      [],
    );
    expect(answer.status).toBe(201);
    expect(exchangeFaults(api.document, { method: 'POST', url: '/posts' }, answer)).toEqual([]);
  });
});
