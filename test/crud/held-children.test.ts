import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { MaxLength } from 'class-validator';
import { CrudModule } from 'nest-restkit';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  VersionColumn,
} from 'typeorm';
import { checkedClient } from '../openapi/support';
import { startApp } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, statuses, useApp } from './support';

@Entity()
class Photo {
  @PrimaryGeneratedColumn() id: number;
  @Column() url: string;
}

@Entity()
class Profile {
  @PrimaryGeneratedColumn() id: number;
  @Column() @MaxLength(12) name: string;
  @Column({ default: '' }) bio: string;
  @Column({ default: '' }) handle: string;
  @Column({ default: false }) verified: boolean;
  @Column({ default: 0 }) karma: number;
  @Column() tenant: string;
  @OneToOne(() => Photo) @JoinColumn() photo: Photo | null;
  @OneToOne('User', 'profile') user: unknown;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Team {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany('User', 'team') users: unknown[];
}

@Entity('person')
class User {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) email: string;
  @Column({ type: 'int', nullable: true }) profileId: number | null;
  @OneToOne(() => Profile, 'user') @JoinColumn() profile: Profile | null;
  @ManyToOne(() => Team, 'users') team: Team | null;
  @VersionColumn() version: number;
}

const isAdmin = ({ request }) => request.headers['x-role'] === 'admin';

describe('a nested child whose key its parent holds', () => {
  let heard: string[] = [];
  const api = useApp({
    entities: [Photo, Profile, Team, User],
    imports: [
      CrudModule.forRoot({
        routes: 'all',
        hooks: { onChange: ({ action, entity }) => void heard.push(`${action} ${entity.name}`) },
      }),
      CrudModule.forFeature([
        {
          entity: Profile,
          routes: ['list', 'read', 'delete'],
          scope: ({ request }) => ({ tenant: request.headers['x-tenant'] ?? 'a' }),
          createOnly: ['handle'],
          readOnly: ['karma', 'tenant'],
          fieldAccess: { verified: { write: isAdmin } },
          hooks: {
            beforeCreate({ entity }) {
              entity.karma = 5;
            },
          },
        },
        {
          entity: User,
          upsertKey: ['email'],
          relations: ['profile', 'profile.photo'],
          nestedWrites: ['profile', 'profile.photo'],
        },
        {
          entity: User,
          name: 'desk',
          path: 'desk',
          relations: ['profile'],
          nestedWrites: ['profile'],
          fieldAccess: { profile: { write: isAdmin } },
        },
        { entity: Team, relations: ['users'], nestedWrites: ['users'] },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);
  let emails = 0;
  const email = () => `u${++emails}@example.com`;
  const create = async (profile: unknown = { name: 'Ann' }, headers = {}) => {
    const answer = await api.post('/users', { email: email(), profile }, headers);
    expect([answer.status, answer.body.errors]).toEqual([201, undefined]);
    return answer.body;
  };
  const read = async ({ id }, headers = {}) => (await api.get(`/users/${id}`, headers)).body;
  const tables = () =>
    Promise.all(
      [User, Profile, Photo].map((entity) =>
        api.dataSource.getRepository<any>(entity).find({ withDeleted: true, order: { id: 'ASC' } }),
      ),
    );
  /** Sends a request that must leave every table as it is. */
  const harmless = async (request: () => Promise<any>) => {
    const before = await tables();
    const answer = await request();
    expect(await tables()).toEqual(before);
    return answer;
  };
  const refused = async (request: () => Promise<any>) => {
    const answer = await harmless(request);
    return [answer.status, ...(answer.body.errors?.length ? faults(answer) : [answer.body.code])];
  };
  const during = async (work: () => unknown) => {
    heard = [];
    await work();
    return heard;
  };

  it('is created with its parent, through its own scope and hooks', async () => {
    const user = await create({ name: 'Ann', tenant: 'b', karma: 99, photo: { url: 'a.png' } });
    expect(user).toMatchObject({
      version: 1,
      profileId: user.profile.id,
      profile: { name: 'Ann', tenant: 'a', karma: 5, photo: { url: 'a.png' } },
    });
    expect(await read(user)).toEqual(user);
    expect(await create(null)).toMatchObject({ profileId: null, profile: null });
  });

  it('is changed in place by a PATCH, with or without its key', async () => {
    const { id, profile } = await create({ name: 'Ann', bio: 'old', handle: 'ann' });
    const first = await api.patch(`/users/${id}`, { profile: { bio: 'new', handle: 'other' } });
    expect(first.body).toMatchObject({ version: 2, profile: { ...profile, bio: 'new' } });
    const second = await api.patch(`/users/${id}`, { profile: { id: profile.id, name: 'Anna' } });
    expect(second.body).toMatchObject({ version: 3, profile: { ...profile, bio: 'new', name: 'Anna' } });
    expect(await read({ id })).toEqual(second.body);
  });

  it('is created by a PATCH where there is none, and then needs its required fields', async () => {
    const { id } = await create(null);
    expect(await refused(() => api.patch(`/users/${id}`, { profile: { bio: 'x' } }))).toEqual([
      400,
      'profile.name required',
    ]);
    const { body } = await api.patch(`/users/${id}`, { profile: { name: 'Late', handle: 'late' } });
    expect(body).toMatchObject({ version: 2, profileId: body.profile.id, profile: { handle: 'late' } });
  });

  it('is removed by null, and stays when a body leaves it out', async () => {
    const user = await create();
    const path = `/users/${user.id}`;
    expect((await harmless(() => api.put(path, { email: user.email }))).body).toEqual(user);
    expect((await api.patch(path, { profile: null })).body).toMatchObject({ profile: null, profileId: null });
    expect((await api.get(`/profiles/${user.profileId}`)).status).toBe(404);
  });

  it('can be sent back as it was answered, changed or emptied', async () => {
    const user = await create({ name: 'Ann', photo: { url: 'a.png' } });
    const path = `/users/${user.id}`;
    for (const method of ['PUT', 'PATCH'])
      expect((await harmless(() => api.send(method, path, user))).body).toEqual(user);
    const photo = { ...user.profile.photo, url: 'b.png' };
    const changed = await api.put(path, { ...user, profile: { ...user.profile, photo } });
    expect(changed.body).toMatchObject({ version: 2, profile: { id: user.profileId, photo } });
    const bare = await api.put(path, { ...changed.body, profile: { ...user.profile, photo: null } });
    expect(bare.body.profile.photo).toBeNull();
    expect(await api.dataSource.getRepository(Photo).countBy({ id: photo.id })).toBe(0);
    const emptied = await api.put(path, { ...bare.body, profile: null });
    expect(emptied.body).toMatchObject({ profile: null, profileId: null });
    const filled = await api.put(path, { ...emptied.body, profile: { name: 'New' } });
    expect(filled.body).toMatchObject({ profileId: filled.body.profile.id, profile: { name: 'New' } });
  });

  it('is created and then replaced by an upsert', async () => {
    const body = { email: email(), profile: { name: 'Up', bio: 'first', handle: 'up' } };
    const [created] = (await api.put('/users', [body])).body;
    const [replaced] = (await api.put('/users', [{ ...body, profile: { name: 'Again', handle: 'no' } }]))
      .body;
    expect(replaced).toMatchObject({
      id: created.id,
      profile: { id: created.profile.id, name: 'Again', bio: '', handle: 'up' },
    });
  });

  it('is written for each row of a bulk request, or for none', async () => {
    const rows = [
      { email: email(), profile: { name: 'A' } },
      { email: email() },
      { email: email(), profile: { name: 'C' } },
    ];
    const twice = [...rows, { ...rows[0], profile: { name: 'D' } }];
    expect(await refused(() => api.post('/users/bulk', twice))).toEqual([409, '[3].email duplicate']);
    const { body: users } = await api.post('/users/bulk', rows);
    expect(users.map(({ profile }) => profile?.name)).toEqual(['A', undefined, 'C']);
    const profiles = [{ bio: 'b' }, { name: 'B' }, null];
    const { body } = await api.patch(
      '/users/bulk',
      users.map(({ id }, index) => ({ id, profile: profiles[index] })),
    );
    expect(body).toMatchObject([
      { profile: { name: 'A', bio: 'b' } },
      { profile: { name: 'B' } },
      { profile: null },
    ]);
  });

  it('is validated under its own path', async () => {
    const post = (profile) => refused(() => api.post('/users', { email: email(), profile }));
    expect(await post({ name: 'x'.repeat(13), age: 1 })).toEqual([
      400,
      'profile.age unknown_field',
      'profile.name maxLength',
    ]);
    expect(await post({ name: 'Ann', photo: {} })).toEqual([400, 'profile.photo.url required']);
    expect(await post([])).toEqual([400, 'profile invalid_value']);
  });

  it("obeys its own field rules, and its parent's on the relation", async () => {
    const { id, profile } = await create();
    const admin = { 'x-role': 'admin' };
    const verify = { profile: { verified: true } };
    expect(await refused(() => api.patch(`/users/${id}`, verify))).toEqual([
      403,
      'profile.verified forbidden',
    ]);
    for (const given of [{ bio: 'x' }, null])
      expect((await refused(() => api.patch(`/desk/${id}`, { profile: given })))[0]).toBe(403);
    expect((await refused(() => api.post('/desk', { email: email(), profile: { name: 'A' } })))[0]).toBe(403);
    expect((await harmless(() => api.patch(`/desk/${id}`, { profile: { name: profile.name } }))).status).toBe(
      200,
    );
    expect((await api.patch(`/desk/${id}`, verify, admin)).body.profile.verified).toBe(true);
  });

  it("is never another parent's, or nobody's, however the key is spelt", async () => {
    const [mine, empty, theirs] = [await create(), await create(null), await create({ name: 'Bob' })];
    const orphan = await api.dataSource.getRepository(Profile).save({ name: 'Orphan', tenant: 'a' });
    for (const id of [theirs.profileId, orphan.id, 99_999]) {
      const bodies = [
        { profile: { id, name: 'Taken' } },
        { profile: { id } },
        { profile: id },
        { profileId: id },
        { profileId: id, profile: { name: 'Taken' } },
        { profileId: id, profile: null },
      ];
      for (const body of bodies) {
        const requests = [
          () => api.post('/users', { email: email(), ...body }),
          () => api.put('/users', [{ email: email(), ...body }]),
          () => api.post('/teams', { users: [{ email: email(), ...body }] }),
          ...[mine, empty].flatMap((user) => [
            () => api.patch(`/users/${user.id}`, body),
            () => api.put(`/users/${user.id}`, { email: user.email, ...body }),
          ]),
        ];
        for (const [index, request] of requests.entries())
          expect([body, index, (await refused(request))[0]]).toEqual([body, index, 400]);
      }
    }
  });

  it('is neither changed, replaced nor removed by a caller outside its scope', async () => {
    const user = await create();
    const [path, stranger] = [`/users/${user.id}`, api.as({ 'x-tenant': 'b' })];
    const { body: seen } = await stranger.get(path);
    expect(seen.profile).toBeNull();
    expect((await refused(() => stranger.patch(path, { profile: { name: 'Mine' } })))[0]).toBe(403);
    expect((await harmless(() => stranger.put(path, seen))).status).toBe(200);
    expect((await harmless(() => stranger.patch(path, { profile: null }))).status).toBe(200);
    expect((await refused(() => stranger.patch(path, { profileId: null })))[0]).toBe(400);
    await harmless(() => stranger.patch(path, { profileId: null, profile: null }));
  });

  it('takes the place of a deleted one', async () => {
    const user = await create();
    await api.delete(`/profiles/${user.profileId}`);
    const { body } = await api.patch(`/users/${user.id}`, { profile: { name: 'Next' } });
    expect(body.profile).toMatchObject({ id: body.profileId, name: 'Next' });
    expect(body.profileId).not.toBe(user.profileId);
  });

  it('is told to onChange after its parent, and only when it changes', async () => {
    let user;
    expect(await during(async () => (user = await create()))).toEqual(['create User', 'create Profile']);
    const patch = (profile) => during(() => api.patch(`/users/${user.id}`, { profile }));
    expect(await patch({ bio: 'x' })).toEqual(['update User', 'update Profile']);
    expect(await patch({ bio: 'x' })).toEqual([]);
    expect((await patch(null)).sort()).toEqual(['delete Profile', 'update User']);
  });

  it("counts towards its parent's ETag", async () => {
    const { id, profileId } = await create();
    const headers = { 'if-match': (await api.get(`/users/${id}`)).headers.get('etag') };
    await api.dataSource.getRepository(Profile).update(profileId, { bio: 'elsewhere' });
    expect((await refused(() => api.patch(`/users/${id}`, { profile: { bio: 'stale' } }, headers)))[0]).toBe(
      412,
    );
  });

  it('is created once when several requests race to give a parent one', async () => {
    const { id } = await create(null);
    const answers = await Promise.all(
      [1, 2, 3, 4].map(() => api.patch(`/users/${id}`, { profile: { name: 'Racer' } })),
    );
    expect(statuses(answers)).toEqual([200, 200, 200, 200]);
    expect(await api.dataSource.getRepository(Profile).countBy({ name: 'Racer' })).toBe(1);
  });

  it('is described in OpenAPI as a row, without the key column', async () => {
    const { properties } = api.document.components.schemas.UserCreate;
    expect(properties.profileId).toBeUndefined();
    expect(properties.profile).toMatchObject({ nullable: true, properties: { name: { maxLength: 12 } } });
    const { call } = checkedClient(api);
    const { body } = await call('POST /users', 201, { email: email(), profile: { name: 'Doc' } });
    await call(`PATCH /users/${body.id}`, 200, { profile: { bio: 'x' } });
  });
});

@Entity()
class Address {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column() city: string;
}

@Entity()
class Licence {
  @PrimaryColumn({ length: 20 }) code: string;
  @Column({ default: '' }) note: string;
}

@Entity()
class Shop {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Address, { nullable: false }) address: Address;
  @ManyToOne(() => Licence) licence: Licence | null;
  @RelationId((shop: Shop) => shop.licence) licenceRef: string;
}

@Entity()
class Kiosk {
  @PrimaryColumn({ length: 20 }) licenceCode: string;
  @OneToOne(() => Licence) @JoinColumn() licence: Licence;
}

describe('other relations whose keys a parent holds', () => {
  const api = useApp({
    entities: [Address, Licence, Shop, Kiosk],
    imports: [
      CrudModule.forFeature([
        { entity: Shop, relations: ['address', 'licence'], nestedWrites: ['address', 'licence'] },
        { entity: Kiosk, relations: ['licence'], nestedWrites: ['licence'] },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);
  const create = async (more = {}) => (await api.post('/shops', { address: { city: 'Oslo' }, ...more })).body;

  it('needs a child that the column requires, and keeps it', async () => {
    expect(faults(await api.post('/shops', {}))).toEqual(['address required']);
    expect(api.document.components.schemas.ShopCreate.required).toEqual(['address']);
    const shop = await create();
    expect(faults(await api.patch(`/shops/${shop.id}`, { address: null }))).toEqual(['address not_nullable']);
    expect((await api.put(`/shops/${shop.id}`, {})).body).toEqual(shop);
    const { body } = await api.patch(`/shops/${shop.id}`, { address: { city: 'Bergen' } });
    expect(body.address).toEqual({ id: shop.address.id, city: 'Bergen' });
  });

  it('creates a child under a key that the client chooses, and never takes an existing one', async () => {
    const first = await create({ licence: { code: 'L1', note: 'first' } });
    const second = await create();
    const licence = { code: 'L1', note: 'taken' };
    expect((await api.post('/shops', { address: { city: 'Oslo' }, licence })).status).toBe(409);
    expect((await api.patch(`/shops/${second.id}`, { licence })).status).toBe(409);
    expect((await api.patch(`/shops/${second.id}`, { licenceRef: 'L1' })).status).toBe(400);
    expect((await api.put(`/shops/${first.id}`, first)).body).toEqual(first);
    expect(first).toMatchObject({ licenceRef: 'L1', licence: { note: 'first' } });
  });

  it("doesn't change or remove a child that another parent has too", async () => {
    const [first, second] = [await create({ licence: { code: 'L2' } }), await create()];
    await api.dataSource.getRepository(Shop).update(second.id, { licence: { code: 'L2' } });
    const changed = await api.patch(`/shops/${second.id}`, { licence: { note: 'mine' } });
    expect([changed.status, changed.body.code]).toEqual([409, 'still_referenced']);
    expect((await api.patch(`/shops/${second.id}`, { licence: null })).body.licence).toBeNull();
    expect((await api.get(`/shops/${first.id}`)).body).toEqual(first);
  });

  it("gives a parent its child's key as its own", async () => {
    const { body } = await api.post('/kiosks', { licence: { code: 'K1' } });
    expect(body).toEqual({ licenceCode: 'K1', licence: { code: 'K1', note: '' } });
    expect((await api.patch('/kiosks/K1', { licence: { note: 'x' } })).body.licence.note).toBe('x');
  });

  it('stops the start at a path that leads back to the parent', async () => {
    const imports = [CrudModule.forFeature([{ entity: Team, nestedWrites: ['users', 'users.team'] as any }])];
    await expect(startApp({ entities: [Photo, Profile, Team, User], imports })).rejects.toThrow(
      `"nestedWrites" names "users.team", whose rows Team doesn't own.`,
    );
  });
});

@Entity()
class Wallet {
  @PrimaryColumn({ length: 10 }) tenant: string;
  @PrimaryColumn({ length: 10 }) code: string;
  @Column({ default: 0 }) coins: number;
}

@Entity()
class Player {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 10 }) tenant: string;
  @Column({ type: 'varchar', length: 10, nullable: true }) walletCode: string | null;
  @ManyToOne(() => Wallet)
  @JoinColumn([
    { name: 'tenant', referencedColumnName: 'tenant' },
    { name: 'walletCode', referencedColumnName: 'code' },
  ])
  wallet: Wallet | null;
  @OneToOne(() => Photo, { lazy: true }) @JoinColumn() avatar: Photo | null;
}

describe("a held child that shares its parent's tenant, and a lazy one", () => {
  const scope = ({ request }) => ({ tenant: request.headers['x-tenant'] ?? 'a' });
  const api = useApp({
    entities: [Photo, Wallet, Player],
    imports: [
      CrudModule.forFeature([
        { entity: Wallet, scope, routes: [] },
        {
          entity: Photo,
          scope: () => ({}),
          routes: ['read', 'create', 'update'],
          guards: { anyWrite: [{ canActivate: () => false }] },
        },
        {
          entity: Player,
          scope,
          routes: 'all',
          relations: ['wallet', 'avatar'],
          nestedWrites: ['wallet', 'avatar'],
        },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);

  it('is created, changed and removed within the tenant, whose column stays', async () => {
    const other = (await api.post('/players', { wallet: { code: 'w', coins: 9 } }, { 'x-tenant': 'b' })).body;
    const { body: player } = await api.post('/players', { wallet: { tenant: 'b', code: 'w' } });
    expect(player).toMatchObject({ tenant: 'a', walletCode: 'w', wallet: { tenant: 'a', coins: 0 } });
    const path = `/players/${player.id}`;
    expect((await api.put(path, player)).body).toEqual(player);
    expect((await api.patch(path, { wallet: { coins: 1 } })).body.wallet.coins).toBe(1);
    expect((await api.patch(path, { wallet: null })).body).toMatchObject({ tenant: 'a', walletCode: null });
    expect(await api.dataSource.getRepository(Wallet).find()).toEqual([other.wallet]);
  });

  it('is written through a lazy relation without a key property', async () => {
    const { body: player } = await api.post('/players', { avatar: { url: 'a.png' } });
    const path = `/players/${player.id}`;
    expect((await api.put(path, {})).body).toEqual(player);
    const { body } = await api.patch(path, { avatar: { url: 'b.png' } });
    expect(body.avatar).toEqual({ id: player.avatar.id, url: 'b.png' });
    expect((await api.patch(path, { avatar: null })).body.avatar).toBeNull();
    expect((await api.get(`/photos/${player.avatar.id}`)).status).toBe(404);
  });

  it('is imported with each good row, and not with a refused one', async () => {
    const rows = ['one.png', 'two.png'].map((url) => ({ wallet: { code: 'same' }, avatar: { url } }));
    await api.post('/players/import', rows, { 'x-tenant': 'c' });
    const { data } = (await api.get('/players', { 'x-tenant': 'c' })).body;
    expect(data).toMatchObject([rows[0]]);
    expect(await api.dataSource.getRepository(Photo).countBy({ url: 'two.png' })).toBe(0);
  });

  it("is reported by the access review if it gets round its own routes' guards", () => {
    expect(api.logs.warn.join('\n')).toContain('nested:Player.avatar');
    expect(api.logs.warn.join('\n')).not.toContain('link:Player.avatar');
  });
});
