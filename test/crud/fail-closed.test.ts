import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { ServiceUnavailableException } from '@nestjs/common';
import { Expose, Transform } from 'class-transformer';
import { CrudModule, getCrudToken } from 'nest-restkit';
import { Column, Entity, In, ManyToOne, Not, PrimaryGeneratedColumn } from 'typeorm';
import { z } from 'zod';
import { dialect } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

const masked = ({ value }) => `…${value.slice(-2)}`;

@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) @Transform(masked) number: string;
  @Column() @Transform(({ value }) => value.trim(), { toClassOnly: true }) holder: string;
}
@Entity()
class Payment {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) reference: string;
  @Column({ default: 'note' }) note: string;
  @ManyToOne(() => Card) card: Card;
}
class Receipt {
  @Expose({ name: 'text' }) note: string;
  @Expose() @Transform(masked) reference: string;
}

const api = useApp({
  entities: [Card, Payment],
  imports: [
    CrudModule.forRoot({ routes: 'all' }),
    CrudModule.forFeature([
      Card,
      { entity: Card, name: 'open', path: 'open-cards', filterableColumns: { number: ['$eq'] } },
      { entity: Card, name: 'keyless', path: 'keyless-cards', hidden: ['id'] },
      {
        entity: Payment,
        includable: ['card'],
        hooks: {
          async beforeCreate({ entity, manager }) {
            if (entity.reference !== 'outage') return;
            if (dialect === 'sqlite') throw new ServiceUnavailableException();
            const hangUp =
              dialect === 'postgres'
                ? 'SELECT pg_terminate_backend(pg_backend_pid())'
                : 'KILL CONNECTION_ID()';
            await manager.query(hangUp).catch(() => {});
          },
        },
      },
      { entity: Payment, name: 'receipt', path: 'receipts', dto: { result: Receipt } },
      {
        entity: Payment,
        name: 'brief',
        path: 'briefs',
        relations: ['card'],
        expose: 'listed',
        dto: { result: z.object({ card: z.object({ holder: z.string() }), id: z.number() }) },
      },
    ]),
  ],
});
resetRowsBetweenTests(() => api);
const count = () => api.dataSource.manager.count(Payment);
beforeAll(async () => {
  await api.post('/cards', { number: '4111', holder: 'Ann' });
  await api.post('/payments', { reference: 'r-4111', card: 1 });
});

describe('a value that @Transform masks', () => {
  it.each([
    '/cards?filter.number=$sw:4',
    '/cards?sortBy=number:ASC&cursor=',
    '/cards/aggregate?groupBy=number',
    '/open-cards/aggregate?aggregate=max:number',
    '/payments?filter.card.number=$sw:4',
    '/receipts?sortBy=reference:ASC',
    '/keyless-cards?cursor=',
  ])('is not given away by %s', async (path) => {
    expect((await api.get(path)).status).toBe(400);
  });

  it.each(['/cards/export', '/cards/export?format=ndjson', '/payments/export?include=card&select=id,card.*'])(
    'stays masked in %s',
    async (path) => {
      const { text } = await api.get(path);
      expect([text.includes('…11'), text.includes('4111')]).toEqual([true, false]);
    },
  );

  it('can be filtered on where it is listed, as can one that is only transformed on the way in', async () => {
    for (const path of ['/open-cards?filter.number=4111', '/cards?filter.holder=Ann'])
      expect((await api.get(path)).body.data).toEqual([{ id: 1, number: '…11', holder: 'Ann' }]);
  });
});

describe('a CSV export with a result DTO', () => {
  it.each([
    ['/receipts/export', 'text,reference\r\nnote,…11\r\n'],
    ['/receipts/export?filter.note=none', 'text,reference\r\n'],
    ['/briefs/export', 'card.holder,id\r\nAnn,1\r\n'],
  ])("has the DTO's columns: %s", async (path, text) => {
    expect((await api.get(path)).text).toBe(text);
  });
});

describe("a service's write", () => {
  const writes = {
    createOne: [{ reference: 'new' }],
    updateOne: [1, { note: 'changed' }],
    updateMany: [[{ id: 1, note: 'changed' }]],
    replaceOne: [1, { reference: 'changed' }],
    upsertOne: [{ id: 1, reference: 'changed' }],
    deleteOne: [1],
    deleteMany: [],
  };
  const conditions = [
    undefined,
    { note: undefined },
    [{ note: 'x' }, { note: undefined }],
    { card: { id: undefined } },
    { note: Not(undefined) },
    { id: In([undefined]) },
  ];

  it.each(Object.entries(writes))('refuses an undefined condition: %s', async (method, args) => {
    const payments = api.app.get(getCrudToken(Payment));
    const statements = await api.statementsOf(async () => {
      for (const options of conditions.flatMap((each) => [{ where: each }, { within: each }]))
        await expect(payments[method](...args, options)).rejects.toThrow(/is undefined/);
    });
    expect(statements).toEqual([]);
  });

  it.each([[{}], [[{ note: 'x' }, {}]]])('deletes nothing in bulk by %j', async (where) => {
    await expect(api.app.get(getCrudToken(Payment)).deleteMany({ where })).rejects.toMatchObject({
      status: 400,
    });
  });
});

describe('an import', () => {
  const rows = (...references) => references.map((reference) => ({ reference }));

  it('is a 503 that has stored nothing when the database goes away midway', async () => {
    const before = await count();
    expect((await api.post('/payments/import', rows('a', 'outage', 'b'))).status).toBe(503);
    expect(await count()).toBe(before);
  });

  it('goes on after a row that the database refuses', async () => {
    const { body } = await api.post('/payments/import', rows('a', 'a', 7, 'b'));
    expect(body.results.map(({ error }) => error?.statusCode)).toEqual([undefined, 409, 400, undefined]);
    expect(await count()).toBe(3);
  });

  it('blames a bad query on the request, not on the rows', async () => {
    expect(faults(await api.post('/payments/import?select=nope', rows('c')))).toEqual([
      'select unknown_field',
    ]);
  });
});
