import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  CrudModule,
  type CrudService,
  getCrudToken,
  I18nModule,
  I18nService,
  InjectCrud,
  runAs,
  unscoped,
} from 'nest-restkit';
import { Column, DeleteDateColumn, Entity, EntitySchema, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../support/app';

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column() email: string;
  @Column({ select: false }) password: string;
  @Column({ default: 'remark' }) remark: string;
}

@Entity()
class Chore {
  @PrimaryGeneratedColumn() id: number;
  @Column() team: string;
  @ManyToOne(() => Member) member: Member;
  @DeleteDateColumn() deletedAt: Date | null;
}

const Door = new EntitySchema<{ id: number; pin: string }>({
  name: 'Door',
  columns: { id: { type: Number, primary: true }, pin: { type: String, select: false } },
});

@Controller('own')
class OwnController {
  constructor(
    @InjectCrud(Member) private readonly members: CrudService<Member>,
    @InjectCrud(Chore) private readonly chores: CrudService<Chore>,
    @InjectCrud(Door) private readonly doors: CrudService<any>,
  ) {}

  @Get('secrets') async secrets() {
    return {
      member: await this.members.getOne(1, { select: ['email', 'password', 'remark'] }),
      chores: (
        await unscoped(() =>
          this.chores.getMany({ relations: ['member'], select: ['member.password'], limit: 1 }),
        )
      ).data,
      door: await this.doors.getOne(1, { select: ['pin'] }),
    };
  }

  @Get('other') async other() {
    return [await runAs({ user: { team: 'blue' } }, () => this.chores.count())];
  }

  @Get('early') early() {
    return this.chores.getOne(1);
  }
}

let api: App;
let members: CrudService<Member>;
let chores: CrudService<Chore>;
let callers: unknown[];
const red = { user: { team: 'red' } };

beforeAll(async () => {
  api = await startApp({
    entities: [Member, Chore, Door],
    controllers: [OwnController],
    imports: [
      I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
      CrudModule.forFeature([
        Door,
        { entity: Member, hidden: ['remark'] },
        {
          entity: Chore,
          scope: ({ request }) => ({ team: request.user.team }),
          hooks: { afterCreate: ({ request }) => (callers = [request?.user]) },
        },
      ]),
    ],
  });
  [members, chores] = [Member, Chore].map((entity) => api.app.get(getCrudToken(entity)));
  const { manager } = api.dataSource;
  await manager.insert(Member, { email: 'a@example.com', password: 'hash' });
  await manager.insert(Door, { id: 1, pin: '1234' });
  for (const team of ['red', 'blue', 'blue']) await manager.insert(Chore, { team, member: { id: 1 } });
});
afterAll(() => api.close());

describe('runAs()', () => {
  it("gives a job a caller's scope, and its hooks that caller", async () => {
    const green = { user: { team: 'green' } };
    expect(await runAs(green, () => chores.createOne({ team: 'red' }))).toMatchObject({ team: 'green' });
    expect(callers).toEqual([green.user]);
    await expect(runAs(green, () => chores.getOne(1))).rejects.toMatchObject({ status: 404 });
    expect(
      await Promise.all(['red', 'blue'].map((team) => runAs({ user: { team } }, () => chores.count()))),
    ).toEqual([1, 2]);
  });

  it('holds inside unscoped() and inside a request', async () => {
    expect(await unscoped(() => runAs(red, () => chores.count()))).toBe(1);
    expect((await api.get('/own/other')).body).toEqual([2]);
  });

  it('takes a language from headers, and needs none', async () => {
    const locale = (request: object) => runAs(request, () => api.app.get(I18nService).locale());
    expect([
      await locale(red),
      await locale({ headers: { 'accept-language': 'de' } }),
      api.logs.warn,
    ]).toEqual(['en', 'de', []]);
  });

  it('refuses to act as nobody', () => {
    expect(() => runAs(undefined, () => chores.count())).toThrow('runAs(): it got undefined');
  });
});

describe('a scope without a user', () => {
  it('says what to do, in a job and before a login', async () => {
    await expect(chores.count()).rejects.toThrow(/runAs\(.*unscoped\(\)/);
    expect((await api.get('/own/early')).status).toBe(500);
    expect(api.logs.error.splice(0)).toEqual([
      expect.stringMatching(/The scope of Chore.*no user.*unscoped\(\)/),
    ]);
  });
});

describe('a hidden column in the select of a service call', () => {
  it('is loaded', async () => {
    const where = { email: 'a@example.com' };
    expect(await members.findOne({ where, select: ['id', 'password'] })).toEqual({ id: 1, password: 'hash' });
    expect((await members.getMany({ select: ['remark'] })).data).toEqual([{ id: 1, remark: 'remark' }]);
    const chore = await runAs(red, () =>
      chores.getOne(1, { relations: ['member'], select: ['member.password'] }),
    );
    expect(chore.member.password).toBe('hash');
    expect((await api.app.get(getCrudToken(Door)).getOne(1, { select: ['pin'] })).pin).toBe('1234');
  });

  it('stays out of an answer', async () => {
    expect((await api.get('/own/secrets')).body).toEqual({
      member: { id: 1, email: 'a@example.com' },
      chores: [{ id: 1, member: { id: 1 } }],
      door: { id: 1 },
    });
  });

  it("stays closed to a client's query", async () => {
    for (const query of [
      { select: ['password'] },
      { sortBy: [{ path: 'password', direction: 'ASC' as const }] },
    ])
      await expect(members.getMany({ select: ['password'], query })).rejects.toMatchObject({ status: 400 });
    expect((await api.get('/members/1')).body).toEqual({ id: 1, email: 'a@example.com' });
  });
});

it('restoreOne brings a row back', () =>
  runAs(red, async () => {
    await chores.deleteOne(1);
    expect([await chores.count(), (await chores.restoreOne(1)).deletedAt, await chores.count()]).toEqual([
      0,
      null,
      1,
    ]);
  }));
