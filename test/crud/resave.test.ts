import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { Expose, Transform } from 'class-transformer';
import { IsEmail } from 'class-validator';
import { CrudModule, getCrudToken } from 'nest-restkit';
import {
  AfterLoad,
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { dialect } from '../support/database';
import { faults, useApp } from './support';

describe('a value that comes back as it was answered', () => {
  @Entity()
  class Card {
    @PrimaryGeneratedColumn() id: number;
    @Column() @Transform(({ value }) => `****${value.slice(-2)}`, { toPlainOnly: true }) number: string;
    @Column({ default: '' }) note: string;
    @VersionColumn() version: number;
  }
  @Entity()
  class Member {
    @PrimaryGeneratedColumn() id: number;
    @Column() @IsEmail() email: string;
    @Column({ default: '' }) photo: string;
    @Column({ default: 0 }) salary: number;
    @Column({ default: '' }) note: string;
    @VersionColumn() version: number;
  }
  @Entity()
  class Pen {
    @PrimaryGeneratedColumn() id: number;
    @DeleteDateColumn() deletedAt: Date | null;
  }
  @Entity()
  class Sheep {
    @PrimaryGeneratedColumn() id: number;
    @Column() penId: number;
    @ManyToOne(() => Pen) pen: Pen;
    @VersionColumn() version: number;
  }
  @Entity()
  class Basket {
    @PrimaryGeneratedColumn() id: number;
    @Column({ unique: true }) code: string;
    @OneToMany(() => Item, (item) => item.basket) items: Item[];
    @VersionColumn() version: number;
  }
  @Entity()
  class Item {
    @PrimaryGeneratedColumn() id: number;
    @Column() sku: string;
    @Column({ default: 'new' }) state: string;
    @ManyToOne(() => Basket, (basket) => basket.items) basket: Basket;
    @AfterLoad() describe() {
      Object.assign(this, { label: `Item ${this.sku}` });
    }
  }

  const api = useApp({
    entities: [Card, Member, Pen, Sheep, Basket, Item],
    imports: [
      CrudModule.forRoot({ routes: 'all' }),
      CrudModule.forFeature([
        Card,
        Pen,
        { entity: Sheep, relations: ['pen'] },
        { entity: Basket, relations: ['items'], nestedWrites: ['items'], upsertKey: ['code'] },
        { entity: Item, createOnly: ['sku'], updateOnly: ['state'] },
        {
          entity: Member,
          hooks: {
            afterRead({ entities }) {
              for (const member of entities) {
                Object.assign(member, { photo: `https://cdn.test/${member.photo}`, isOnline: true });
                delete member.salary;
              }
            },
          },
        },
      ]),
    ],
  });
  const stored = (entity, id) => api.dataSource.manager.findOneBy<any>(entity, { id });

  it('is not stored when it is a mask, under any verb', async () => {
    const { body } = await api.post('/cards', { number: '4111' });
    await api.put(`/cards/${body.id}`, body);
    await api.patch(`/cards/${body.id}`, body);
    await api.patch('/cards/bulk', [body]);
    await api.put('/cards', { ...body, note: 'n' });
    expect(await stored(Card, body.id)).toMatchObject({ number: '4111', note: 'n', version: 2 });
    await api.patch(`/cards/${body.id}`, { number: '5222' });
    expect((await stored(Card, body.id)).number).toBe('5222');
  });

  it('leaves alone what afterRead rewrote or removed, and what a rule would refuse as new', async () => {
    const { id } = await api.dataSource.manager.save(Member, { email: 'legacy', photo: 'a.png', salary: 7 });
    const { body } = await api.get(`/members/${id}`);
    expect((await api.put(`/members/${id}`, body)).body).toEqual(body);
    expect((await api.put(`/members/${id}`, { ...body, note: 'n' })).status).toBe(200);
    expect(await stored(Member, id)).toMatchObject({
      email: 'legacy',
      photo: 'a.png',
      salary: 7,
      version: 2,
    });
    expect(faults(await api.put(`/members/${id}`, { ...body, email: 'other', isOnlin: true }))).toEqual([
      'isOnlin unknown_field',
      'email isEmail',
    ]);
  });

  it('keeps a link whose row is answered as null beside its foreign key', async () => {
    const [gone, other] = (await api.post('/pens/bulk', [{}, {}])).body;
    const path = `/sheep/${(await api.post('/sheep', { pen: gone.id })).body.id}`;
    await api.delete(`/pens/${gone.id}`);
    const { body } = await api.get(path);
    expect(body).toMatchObject({ penId: gone.id, pen: null });
    expect((await api.put(path, body)).body).toEqual(body);
    expect((await api.put(path, { ...body, penId: other.id })).body.pen).toEqual(other);
  });

  it("lets the side that changed win in a service's data too", async () => {
    const [first, second] = (await api.post('/pens/bulk', [{}, {}])).body;
    const service = api.app.get(getCrudToken(Sheep));
    const sheep = await service.createOne({ penId: first.id });
    expect((await service.updateOne(sheep.id, { ...sheep, pen: second })).penId).toBe(second.id);
  });

  it("changes no parent through its children, whose listeners' properties come back too", async () => {
    const { body } = await api.post('/baskets', { code: 'a', items: [{ sku: 'x' }] });
    expect(body.items[0].label).toBe('Item x');
    expect((await api.put(`/baskets/${body.id}`, body)).body).toEqual(body);
    expect((await api.post('/items', body.items[0])).status).toBe(201);
  });

  it.each([
    ['PATCH', ({ id }) => `/baskets/${id}`],
    ['PUT', ({ id }) => `/baskets/${id}`],
    ['PUT', () => '/baskets'],
  ])('holds a nested child to createOnly and updateOnly under %s %#', async (method, pathOf) => {
    const { body } = await api.post('/baskets', {
      code: `${method}${pathOf({ id: 0 })}`,
      items: [{ sku: 'x' }],
    });
    const items = [
      { id: body.items[0].id, sku: 'changed', state: 'packed' },
      { sku: 'y', state: 'packed' },
    ];
    expect((await api.send(method, pathOf(body), { code: body.code, items })).body.items).toMatchObject([
      { sku: 'x', state: 'packed' },
      { sku: 'y', state: 'new' },
    ]);
  });
});

describe("an entity's accessors and initialisers", () => {
  class Address {
    @Column({ default: '' }) city: string;
    @Column() country: string = 'NO';
  }
  @Entity()
  class Account {
    @PrimaryGeneratedColumn() id: number;
    @Column(() => Address) address: Address;
    #pin: string;
    private vault: Record<string, string> = {};
    private _shout: string;

    @Column() get pin(): string {
      return this.#pin;
    }
    set pin(value: string) {
      this.#pin = value;
    }
    @Column() get password(): string {
      return this.vault.password;
    }
    set password(value: string) {
      this.vault.password = value;
      if (value.length > 0) Object.assign(this, { lastPassword: value });
    }
    @Column() get shout(): string {
      return this._shout;
    }
    set shout(value: string) {
      this._shout = `${value}!`;
    }
    @Expose() get hasPin(): boolean {
      return this.#pin !== '';
    }
  }
  @Entity()
  class Login {
    @PrimaryGeneratedColumn() id: number;
    @Column() password: string;
    toJSON() {
      return { id: this.id, password: this.password, kind: 'login' };
    }
  }
  @Controller('own')
  class OwnController {
    constructor(private readonly dataSource: DataSource) {}
    @Get() all() {
      return this.dataSource.manager.find(Account);
    }
  }
  const api = useApp({
    entities: [Account, Login],
    controllers: [OwnController],
    imports: [
      CrudModule.forFeature([
        { entity: Account, writeOnly: ['pin', 'password'] },
        { entity: Login, writeOnly: ['password'] },
      ]),
    ],
  });
  const create = (more = {}) =>
    api.post('/accounts', {
      pin: 'SECRET1',
      password: 'SECRET2',
      shout: 'a',
      address: { city: 'Oslo' },
      ...more,
    });
  const raw = (id) => api.dataSource.createQueryBuilder().from(Account, 'account').where({ id }).getRawOne();

  it('show no trace of a closed value, wherever the setter put it', async () => {
    const created = await create();
    expect(Object.keys(created.body).sort()).toEqual(['address', 'hasPin', 'id', 'shout']);
    const answers = [
      created,
      await api.get('/accounts'),
      await api.get('/own'),
      await api.post('/logins', { password: 'SECRET3' }),
    ];
    expect(answers.map(({ status, text }) => [status < 300, /SECRET/.test(text)])).toEqual(
      Array(4).fill([true, false]),
    );
    expect(answers[3].body).toEqual({ id: 1, kind: 'login' });
  });

  it('run a setter once for a value, and write nothing that a request left out', async () => {
    const { id } = (await create({ address: { city: 'Lund', country: 'SE' } })).body;
    const before = await raw(id);
    expect(before.shout).toBe('a!');
    await api.patch(`/accounts/${id}`, { address: { city: 'Malmö' } });
    expect(await raw(id)).toEqual({ ...before, addressCity: 'Malmö' });
  });

  it("give a new row an embedded object's defaults, and answer none for what wasn't selected", async () => {
    const { id, address } = (await create({ address: { city: 'Oslo', country: 'DK' } })).body;
    expect(address).toEqual({ city: 'Oslo', country: 'DK' });
    expect((await api.get(`/accounts?select=address.city&filter.id=${id}`)).body.data[0].address).toEqual({
      city: 'Oslo',
    });
  });
});

describe("keys in the database's collation", () => {
  const text = {
    postgres: { type: 'citext' },
    mysql: { collation: 'utf8mb4_general_ci' },
    sqlite: { collation: 'NOCASE' },
  }[dialect] as any;
  @Entity()
  class Shelf {
    @PrimaryColumn(text) code: string;
    @Column({ default: '' }) note: string;
    @OneToMany(() => Box, (box) => box.shelf) boxes: Box[];
  }
  @Entity()
  class Box {
    @PrimaryColumn(text) code: string;
    @Column({ default: 'kept' }) content: string;
    @ManyToOne(() => Shelf, (shelf) => shelf.boxes) shelf: Shelf;
  }
  const api = useApp({
    entities: [Shelf, Box],
    imports: [
      CrudModule.forFeature([
        { entity: Shelf, routes: 'all', relations: ['boxes'], nestedWrites: ['boxes'] },
      ]),
    ],
  });

  it('name the stored row in an upsert, a body and a nested child', async () => {
    await api.post('/shelves', { code: 'MiXed', boxes: [{ code: 'BoX', content: 'old' }] });
    expect((await api.put('/shelves', { code: 'mixed', note: 'a' })).body).toMatchObject({
      code: 'MiXed',
      note: 'a',
    });
    const { body } = await api.patch('/shelves/mixed', { code: 'MIXED', boxes: [{ code: 'box' }] });
    expect(body).toEqual({ code: 'MiXed', note: 'a', boxes: [{ code: 'BoX', content: 'old' }] });
    expect(faults(await api.patch('/shelves/mixed', { code: 'other' }))).toEqual(['code key_mismatch']);
    expect(faults(await api.patch('/shelves/bulk', [{ code: 'MiXed' }, { code: 'mixed' }]))).toEqual([
      '[1] repeated_key',
    ]);
  });
});
