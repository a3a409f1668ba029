import 'reflect-metadata';
import { randomUUID } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import { ClassSerializerInterceptor, ValidationPipe, Version, VersioningType } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude, Expose } from 'class-transformer';
import { IsEmail, MinLength } from 'class-validator';
import { CrudModule, getCrudToken } from 'nest-restkit';
import {
  AfterInsert,
  AfterUpdate,
  BeforeInsert,
  BeforeUpdate,
  Column,
  CreateDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

describe("an ordinary application's entities", () => {
  enum Level {
    Guest,
    Member,
  }
  const heard: unknown[] = [];

  @Entity()
  class Avatar {
    @PrimaryGeneratedColumn('uuid') id: string;
    @Column() url: string;
  }
  @Entity()
  class User {
    @PrimaryGeneratedColumn('uuid') id: string;
    @Column({ unique: true }) @IsEmail() email: string;
    @Column({ select: false }) @MinLength(4) password: string;
    @Column({ type: 'varchar', nullable: true }) @Exclude() resetCode: string | null;
    @Column({ type: types.enum, enum: Level, default: Level.Guest }) level: Level;
    @Column({ default: true }) active: boolean;
    @CreateDateColumn() createdAt: Date;
    @VersionColumn() version: number;
    @OneToOne(() => Avatar, { eager: true, cascade: true }) @JoinColumn() avatar: Avatar;
    @OneToOne('Preference', 'user') preference: any;

    @Expose() get domain(): string {
      return this.email?.split('@')[1];
    }
    @BeforeInsert() @BeforeUpdate() async hash() {
      if (this.password) this.password = await Promise.resolve(`#${this.password}`);
    }
    @AfterInsert() @AfterUpdate() note() {
      heard.push([this.version, this.active, typeof this.createdAt]);
    }
  }
  @Entity()
  class Preference {
    @PrimaryColumn('uuid') userId: string;
    @Column({ default: 'light' }) theme: string;
    @OneToOne(() => User, (user) => user.preference) @JoinColumn({ name: 'userId' }) user: User;
  }

  const api = useApp({
    entities: [Avatar, User, Preference],
    imports: [
      CrudModule.forFeature([
        { entity: Avatar, decorators: [Version('2')] },
        {
          entity: User,
          routes: 'all',
          upsertKey: ['email'],
          writeOnly: ['password'],
          loadEagerRelations: true,
          includable: ['preference'],
          nestedWrites: ['preference'],
        },
      ]),
    ],
    setUp(app) {
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
      app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true }));
      app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
    },
  });
  resetRowsBetweenTests(() => api);
  const create = (more = {}) =>
    api.post('/api/v1/users', { email: `${randomUUID()}@example.com`, password: 'open', ...more });
  const passwordOf = async (id) =>
    (await api.dataSource.manager.findOne(User, { where: { id }, select: { id: true, password: true } }))
      .password;

  it('get their key and defaults, and show no secret', async () => {
    const { body, headers } = await create({ email: 'a@example.com' });
    expect(body).toEqual({
      id: expect.stringMatching(/^[\da-f-]{36}$/),
      email: 'a@example.com',
      domain: 'example.com',
      level: Level.Guest,
      active: true,
      createdAt: expect.any(String),
      version: 1,
      avatar: null,
    });
    expect((await api.get(headers.get('location'))).body).toEqual(body);
    expect((await api.get('/api/v1/users?filter.level=0')).body.data).toEqual([body]);
    expect((await api.get('/api/v1/users/export')).text).toMatch(
      /^id,email,level,active,createdAt,version,avatar.id,avatar.url,domain\r\n/,
    );
  });

  it('hash a password once, and keep it through a round trip', async () => {
    const { body } = await create();
    const path = `/api/v1/users/${body.id}`;
    expect((await api.put(path, { ...body, level: Level.Member })).body.level).toBe(Level.Member);
    expect(await passwordOf(body.id)).toBe('#open');
    expect(faults(await api.patch(path, { password: 'no' }))).toEqual(['password minLength']);
    expect((await api.patch(path, { password: 'other' })).text).not.toContain('other');
    expect(await passwordOf(body.id)).toBe('#other');
  });

  it('show after-listeners the values that the database gave, as save does', async () => {
    heard.length = 0;
    await api.patch(`/api/v1/users/${(await create()).body.id}`, { active: false });
    expect(heard).toEqual([
      [1, true, 'object'],
      [2, false, 'object'],
    ]);
  });

  it('link a one-to-one once, and write an owned one that shares the key', async () => {
    const { body: avatar } = await api.post('/api/v2/avatars', { url: 'a.png' });
    const { body } = await create({ avatar: avatar.id, preference: {} });
    expect(body.avatar).toEqual(avatar);
    expect(faults(await create({ avatar: avatar.id }))).toEqual(['avatar duplicate']);

    const path = `/api/v1/users/${body.id}?include=preference`;
    const changed = await api.patch(path, { preference: { theme: 'dark' } });
    expect(changed.body.preference).toEqual({ userId: body.id, theme: 'dark' });
    expect((await api.patch(path, { preference: null })).body.preference).toBeNull();
  });

  it('are upserted only at the version that If-Match names', async () => {
    const { email } = (await create()).body;
    const upsert = async (row) => (await api.put('/api/v1/users', row, { 'if-match': '"1"' })).status;
    expect([await upsert({ email }), await upsert({ email })]).toEqual([200, 412]);
    expect(await upsert({ email: 'new@example.com', password: 'open' })).toBe(412);
  });
});

describe('a class whose fields are defined and initialised', () => {
  @Entity()
  class Shelf {
    @PrimaryGeneratedColumn() id: number;
  }
  // The assignments of `undefined` are what `useDefineForClassFields` compiles a bare field to.
  @Entity()
  class Book {
    @PrimaryGeneratedColumn() id: number = undefined;
    @Column() title: string = undefined;
    @Column() copies: number = 1;
    @Column({ select: false }) token: string = randomUUID();
    @Column({ select: false }) banned: boolean = false;
    @Column({ type: 'int', nullable: true }) shelfId: number | null = undefined;
    @ManyToOne(() => Shelf) shelf: Shelf | null = null;
    @ManyToOne(() => Shelf) home: Shelf | null = null;
  }
  const api = useApp({
    entities: [Shelf, Book],
    imports: [
      CrudModule.forFeature([Shelf, { entity: Book, writeOnly: ['banned'], hooks: { beforeCreate() {} } }]),
    ],
  });
  resetRowsBetweenTests(() => api);
  const stored = (id) =>
    api.dataSource.manager.createQueryBuilder().from(Book, 'book').where({ id }).getRawOne();
  const create = async (more = {}) => {
    const { id } = (await api.post('/shelves', {})).body;
    return (await api.post('/books', { title: 't', shelfId: id, home: id, ...more })).body;
  };

  it('takes an initialiser for a default, and still needs the other columns', async () => {
    expect(faults(await api.post('/books', {}))).toEqual(['title required']);
    const book = await create();
    expect(book).toMatchObject({ copies: 1, shelfId: 1 });
    await api.patch(`/books/${book.id}`, { copies: 5 });
    expect((await api.put(`/books/${book.id}`, { title: 't' })).body.copies).toBe(1);
  });

  it('changes no link and no unloaded column by an update of another field', async () => {
    const { id } = await create();
    const before = await stored(id);
    await api.patch(`/books/${id}`, { title: 'u' });
    expect(await stored(id)).toEqual({ ...before, title: 'u' });
  });

  it("writes an unloaded column whose new value is the initialiser's", async () => {
    const { id } = await create({ banned: true });
    await api.patch(`/books/${id}`, { banned: false });
    expect(Boolean((await stored(id)).banned)).toBe(false);
  });

  it("never answers an initialiser's value for one that wasn't loaded", async () => {
    const { id, shelfId } = await create({ copies: 7 });
    expect((await api.get(`/books/${id}`)).body).toEqual({ id, title: 't', copies: 7, shelfId });
    expect((await api.get(`/books?select=id&filter.id=${id}`)).body.data).toEqual([{ id }]);
  });
});

describe('lazy relations', () => {
  @Entity()
  class Genre {
    @PrimaryGeneratedColumn() id: number;
  }
  @Entity()
  class Band {
    @PrimaryGeneratedColumn() id: number;
    @Column() secret: string;
    @OneToMany(() => Album, (album) => album.band) albums: Promise<Album[]>;
  }
  @Entity()
  class Album {
    @PrimaryGeneratedColumn() id: number;
    @Column() title: string;
    @ManyToOne(() => Band, (band) => band.albums) band: Promise<Band>;
    @ManyToMany(() => Genre) @JoinTable() genres: Promise<Genre[]>;
  }
  const api = useApp({
    entities: [Genre, Band, Album],
    imports: [
      CrudModule.forFeature([
        Genre,
        { entity: Band, writeOnly: ['secret'], includable: ['albums'] },
        { entity: Album, includable: ['band', 'genres'] },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);

  it('are linked, kept and included like any other, and never loaded unasked', async () => {
    await api.post('/genres', {});
    await api.post('/bands', { secret: 's' });
    expect((await api.post('/albums', { title: 'a', band: 1, genres: [1] })).body).toEqual({
      id: 1,
      title: 'a',
    });
    expect((await api.patch('/albums/1?include=band,genres', { title: 'b' })).body).toEqual({
      id: 1,
      title: 'b',
      band: { id: 1 },
      genres: [{ id: 1 }],
    });
    expect((await api.get('/bands/1?include=albums')).body.albums).toEqual([{ id: 1, title: 'b' }]);
    expect(await api.statementsOf(() => api.get('/albums/1'))).toHaveLength(1);
  });

  it("refuse a promise in a service's data, rather than drop the link", async () => {
    const created = api.app
      .get(getCrudToken(Album))
      .createOne({ title: 'c', band: Promise.resolve({ id: 1 }) });
    await expect(created).rejects.toThrow('"band" was given a promise');
  });
});

describe('entities that an EntitySchema defines', () => {
  const id = { type: Number, primary: true, generated: true } as const;
  const Port = new EntitySchema<any>({
    name: 'Port',
    columns: { id, name: { type: String }, code: { type: String, default: 'secret' } },
  });
  const Size = new EntitySchema<any>({ name: 'Size', columns: { length: { type: Number, default: 0 } } });
  const Ship = new EntitySchema<any>({
    name: 'Ship',
    columns: { id, name: { type: String, unique: true }, owner: { type: String } },
    embeddeds: { size: { schema: Size } },
    relations: {
      home: { type: 'many-to-one', target: 'Port', deferrable: 'INITIALLY DEFERRED' },
      calls: { type: 'many-to-many', target: 'Port', joinTable: true },
    },
  });
  const api = useApp({
    entities: [Port, Ship],
    imports: [
      CrudModule.forFeature([
        { entity: Port, hidden: ['code'] },
        {
          entity: Ship,
          relations: ['home', 'calls'],
          scope: ({ request }) => ({ owner: request.headers.owner }),
        },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);

  it('are served with their relations, embedded objects, scope and hidden fields', async () => {
    const [own, other] = [api.as({ owner: 'a' }), api.as({ owner: 'b' })];
    const { body: port } = await api.post('/ports', { name: 'Oslo' });
    expect(port).toEqual({ id: 1, name: 'Oslo' });
    const { body } = await own.post('/ships', { name: 'Fram', home: 1, calls: [1], size: { length: 39 } });
    expect(body).toEqual({
      id: 1,
      name: 'Fram',
      owner: 'a',
      size: { length: 39 },
      home: port,
      calls: [port],
    });
    expect((await own.put('/ships/1', body)).body).toEqual(body);
    expect((await own.get('/ships?filter.home.name=Oslo')).body.data).toEqual([body]);
    expect(faults(await own.post('/ships', { name: 'Fram' }))).toEqual(['name duplicate']);
    expect(faults(await own.patch('/ships/1', { home: 9 }))).toEqual(['home missing_reference']);
    expect([(await other.delete('/ships/1')).status, (await own.delete('/ships/1')).status]).toEqual([
      404, 204,
    ]);
  });
});
