import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { type CanActivate, type ExecutionContext, UnauthorizedException } from '@nestjs/common';
import {
  AbortableModule,
  CrudModule,
  nestjsxProtocol,
  nicotProtocol,
  SoftDeleteModule,
  typedFilterProtocol,
} from 'nest-restkit';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';
import { platform } from '../support/http';
import { documentFaults, operationsOf } from './contract.mjs';
import { checkedClient } from './support';

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @Column() room: string;
}

@Entity()
class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) title: string;
  @Column({ default: 0 }) pages: number;
  @Column({ type: types.enum, enum: ['new', 'worn'], nullable: true }) state: string | null;
  @Column({ type: 'varchar', nullable: true, select: false }) price: string | null;
  @ManyToOne(() => Shelf) shelf: Shelf | null;
  @ManyToMany(() => Shelf) @JoinTable() formerShelves: Shelf[];
  @VersionColumn() version: number;
  @CreateDateColumn() createdAt: Date;
  @DeleteDateColumn() deletedAt: Date | null;
}

class Doorman implements CanActivate {
  canActivate(context: ExecutionContext) {
    const { 'x-as': role } = context.switchToHttp().getRequest().headers;
    if (role === 'stranger') throw new UnauthorizedException();
    return role !== 'guest';
  }
}

const encoded = (value: unknown) => encodeURIComponent(JSON.stringify(value));

// How each protocol asks for the books of so many pages, and what else its lists take.
const DEFAULT = {
  pages: (value) => `filter.pages=${value}`,
  lists: [
    'page=2&limit=1&sortBy=title:DESC&search=b&include=formerShelves&filter.pages=$gte:0&filter.pages=$lt:99',
    'cursor=&limit=1',
    'count=none&withDeleted=true',
    'count=estimate&limit=0',
    'select=title,shelf.room',
  ],
};
const NESTJSX = {
  pages: (value) => `filter=pages||$eq||${value}`,
  lists: ['page=2&limit=1&sort=title,DESC&join=formerShelves', 'offset=1&include_deleted=1', 'fields=title'],
};
const TYPED = { pages: (value) => `filter.pages=number.eq.${value}`, lists: ['page=2&limit=1'] };
const NICOT = { pages: (value) => `pages=${value}`, lists: [] };

const PROTOCOLS = {
  default: { ...DEFAULT, protocol: 'default' },
  nestjsx: { ...NESTJSX, protocol: 'nestjsx' },
  'nestjsx-paged': { ...NESTJSX, protocol: nestjsxProtocol({ alwaysPaginate: true, returnDeleted: true }) },
  nicot: { ...NICOT, protocol: 'nicot', lists: ['pageCount=2&recordsPerPage=1'] },
  'nicot-cursor': {
    ...NICOT,
    protocol: nicotProtocol({ pagination: 'cursor' }),
    lists: ['recordsPerPage=1'],
  },
  'nicot-unpaged': { ...NICOT, protocol: nicotProtocol({ pagination: 'none', envelopeErrors: false }) },
  'typed-filter': { ...TYPED, protocol: 'typed-filter', lists: ['page=2&limit=1', 'cursor=&limit=1'] },
  'typed-filter-bare': { ...TYPED, protocol: typedFilterProtocol({ bareArray: true }) },
  aethon: {
    protocol: 'aethon',
    pages: (value) => `where=${encoded([['pages', '=', value]])}`,
    lists: [`page=2&limit=1&orderBy=${encoded([['title', 'DESC']])}`, 'limit=0'],
  },
};

let api: App;
beforeAll(async () => {
  const resources = Object.entries(PROTOCOLS).map(([name, { protocol }]): any => ({
    entity: Book,
    name,
    path: name,
    protocol,
    routes: 'all',
    relations: ['shelf'],
    includable: ['formerShelves'],
    searchableColumns: ['title'],
    allowWithDeletedInQuery: true,
    guards: [new Doorman()],
  }));
  api = await startApp({
    entities: [Shelf, Book],
    imports: [AbortableModule.forRoot(), SoftDeleteModule.forRoot(), CrudModule.forFeature(resources)],
  });
  await api.dataSource.manager.save(Shelf, { room: 'hall' });
});
afterAll(() => api.close());

it('makes a valid document, with an id of its own for each operation', async () => {
  expect(operationsOf(api.document)).toHaveLength(15 * Object.keys(PROTOCOLS).length);
  expect(await documentFaults(api.document)).toEqual([]);
});

describe.each(Object.entries(PROTOCOLS))('the document of %s', (name, { pages, lists }) => {
  const at = `/${name}`;
  const restore = (id) =>
    name.startsWith('nestjsx') ? `PATCH ${at}/${id}/recover` : `POST ${at}/${id}/restore`;
  const book = (title: string) => ({ title: `${name} ${title}` });
  const idOf = ({ body }) => (body.data ?? body).id;

  it('describes the success of every route', async () => {
    const { call, succeeded } = checkedClient(api);
    const id = idOf(
      await call(`POST ${at}`, 'ok', { ...book('a'), state: 'new', shelf: 1, formerShelves: [1] }),
    );
    await call(`POST ${at}/bulk`, 'ok', [book('b'), { ...book('c'), pages: 7, shelf: { id: 1 } }]);
    await call(`POST ${at}/import`, 'ok', [book('d'), book('a'), { pages: 'many' }]);
    for (const query of ['', pages(7), pages(1234), ...lists]) await call(`GET ${at}?${query}`, 200);
    await call(`GET ${at}/${id}`, 200);
    await call(`GET ${at}/aggregate?groupBy=state&aggregate=count,sum:pages,avg:pages,max:createdAt`, 200);
    await call(`GET ${at}/export?${pages(7)}`, 200);
    await call(`GET ${at}/export?format=ndjson`, 200);

    await call(`PATCH ${at}/${id}`, 200, { state: null, shelf: null });
    await call(`PUT ${at}/${id}`, 200, book('e'));
    await call(`PATCH ${at}/bulk`, 200, [{ id, pages: 3 }]);
    await call(`PUT ${at}`, 200, { id, ...book('f') });
    await call(`PUT ${at}`, 200, [{ id, ...book('g') }, book('h')]);

    await call(`DELETE ${at}/${id}`, 'ok');
    await call(restore(id), 200);
    await call(`DELETE ${at}/${id}`, 'ok');
    await call(`DELETE ${at}/${id}/purge`, 'ok');
    await call(`DELETE ${at}/bulk?${pages(7)}`, 200);

    const own = operationsOf(api.document).filter((each) => each.name.split('/')[1] === name);
    expect([...succeeded].sort()).toEqual(own.map((each) => each.name).sort());
  });

  it('describes the errors of every route', async () => {
    const { call } = checkedClient(api);
    const id = idOf(await call(`POST ${at}`, 'ok', book('one')));
    await call(`POST ${at}`, 'ok', book('two'));
    const writes = (row: object, key: number): [string, unknown][] => [
      [`PATCH ${at}/${key}`, row],
      [`PUT ${at}/${key}`, row],
      [`PATCH ${at}/bulk`, [{ id: key, ...row }]],
      [`PUT ${at}`, { id: key, ...row }],
    ];
    const creates = (row: object): [string, unknown][] => [
      [`POST ${at}`, row],
      [`POST ${at}/bulk`, [row]],
    ];

    for (const route of ['', '/aggregate', '/export']) await call(`GET ${at}${route}?${pages('x')}`, 400);
    await call(`DELETE ${at}/bulk`, 400);
    await call(`POST ${at}/import`, 400, {});
    for (const [row, status] of [
      [{ title: 1, colour: 'red' }, 400],
      [{ ...book('three'), shelf: 999 }, 400],
      [book('two'), 409],
    ] as const)
      for (const [request, body] of [...creates(row), ...writes(row, id)]) await call(request, status, body);
    await call(`POST ${at}`, 400, '{"title":');
    if (platform === 'express') await call(`POST ${at}`, 413, book('x'.repeat(110_000)), { byDefault: true });
    else await call(`POST ${at}`, 415, '<a/>', { byDefault: true, headers: { 'content-type': 'text/xml' } });

    for (const [request, body] of writes(book('four'), 9999)) await call(request, 404, body);
    for (const request of [`GET ${at}/x`, `DELETE ${at}/9999`, `DELETE ${at}/${id}/purge`, restore(9999)])
      await call(request, 404);
    const stale = { headers: { 'if-match': '"99"' } };
    for (const method of ['PATCH', 'PUT']) await call(`${method} ${at}/${id}`, 412, book('five'), stale);
    await call(`PUT ${at}`, 412, { id, ...book('five') }, stale);
    await call(`DELETE ${at}/${id}`, 412, undefined, stale);

    for (const operation of operationsOf(api.document).filter((each) => each.name.split('/')[1] === name)) {
      const request = operation.name.replace('{id}', id);
      await call(request, 401, undefined, { headers: { 'x-as': 'stranger' } });
      await call(request, 403, undefined, { headers: { 'x-as': 'guest' } });
    }
  });
});
