import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Controller, ForbiddenException, Get } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { IsNotEmpty, IsString, Max, ValidateIf } from 'class-validator';
import { CrudModule } from 'nest-restkit';
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  RelationId,
  VersionColumn,
} from 'typeorm';
import { faults, useApp } from './support';

describe('what an answer leaves out', () => {
  class Place {
    @Column({ default: '' }) city: string;
  }
  @Entity()
  class Person {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: false }) isPrivate: boolean;
  }
  @Entity()
  class Story {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: 0 }) fee: number;
    @Column(() => Place) place: Place;
    @ManyToOne(() => Person) author: Person;
    @ManyToOne(() => Person) source: Person;
    @Column({ nullable: true }) editorId: number;
    @ManyToOne(() => Person) editor: Person;
    @ManyToMany(() => Person) @JoinTable() readers: Person[];
    @OneToMany(() => Remark, (remark) => remark.story) remarks: Remark[];
    @VersionColumn() version: number;
  }
  @Entity()
  class Remark {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: false }) isPrivate: boolean;
    @Column({ default: '' }) text: string;
    @ManyToOne(() => Story, (story) => story.remarks) story: Story;
  }
  let sent;
  const relations = ['author', 'source', 'readers', 'remarks'] as const;
  const api = useApp({
    entities: [Person, Story, Remark],
    imports: [
      CrudModule.forFeature([
        {
          entity: Story,
          relations: [...relations],
          nestedWrites: ['remarks'],
          hooks: {
            beforeUpdate: ({ data }) => void (sent = data),
            afterRead({ entities }) {
              for (const story of entities) {
                for (const key of ['fee', 'place', 'source', 'editorId']) delete story[key];
                story.author = null;
                story.readers = story.readers.filter(({ isPrivate }) => !isPrivate);
                story.remarks = story.remarks.filter(({ isPrivate }) => !isPrivate);
              }
            },
          },
        },
        {
          entity: Story,
          name: 'brief',
          path: 'briefs',
          relations: ['remarks'],
          nestedWrites: ['remarks'],
          select: ['id', 'remarks.id', 'remarks.isPrivate'],
        },
        {
          entity: Person,
          path: 'people',
          hooks: {
            afterRead() {
              throw new ForbiddenException();
            },
          },
        },
      ]),
    ],
  });
  const stored = (id) =>
    api.dataSource.manager.findOne(Story, {
      where: { id },
      relations: Object.fromEntries(relations.map((name) => [name, true])),
      order: { readers: { id: 'ASC' }, remarks: { id: 'ASC' } },
    });
  async function seed() {
    const { manager } = api.dataSource;
    const [open, shy] = await manager.save(Person, [{}, { isPrivate: true }]);
    const { id } = await manager.save(Story, {
      fee: 9,
      place: { city: 'Oslo' },
      author: shy,
      source: shy,
      editorId: shy.id,
      readers: [open, shy],
    });
    await manager.save(
      Remark,
      [false, true].map((isPrivate) => ({ isPrivate, text: 'a', story: { id } })),
    );
    return { id, open, shy, before: await stored(id), body: (await api.get(`/stories/${id}`)).body };
  }

  it('survives a PUT, be it a column, an embedded object, a link or a child', async () => {
    const { id, before, body } = await seed();
    expect((await api.put(`/stories/${id}`, body)).body).toEqual(body);
    expect(await stored(id)).toEqual(before);
    expect(Object.keys(sent)).not.toContain('fee');
  });

  it('stays while the rest of its list is dropped, and can still be set', async () => {
    const { id, open, shy, body } = await seed();
    await api.put(`/stories/${id}`, { ...body, readers: [], remarks: [], editor: open.id, author: open.id });
    expect(await stored(id)).toMatchObject({
      readers: [{ id: shy.id }],
      remarks: [{ isPrivate: true }],
      editorId: open.id,
      author: { id: open.id },
    });
  });

  it("survives in a child whose columns aren't all selected", async () => {
    const { id, before } = await seed();
    expect((await api.put(`/briefs/${id}`, (await api.get(`/briefs/${id}`)).body)).status).toBe(200);
    expect(await stored(id)).toEqual(before);
  });

  it("doesn't turn a misspelt field of a new row into another row's refusal", async () => {
    await seed();
    expect(faults(await api.post('/people', { isPrivat: true }))).toEqual(['isPrivat unknown_field']);
  });
});

describe('rules and hooks', () => {
  @Entity()
  class Desk {
    @PrimaryGeneratedColumn() id: number;
  }
  @Entity()
  class Ticket {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: false }) isDone: boolean;
    @Column({ default: '' }) @ValidateIf(({ isDone }) => isDone) @IsNotEmpty() outcome: string;
    @Column() @Max(2) deskId: number;
    @ManyToOne(() => Desk) desk: Desk;
    @ManyToOne(() => Desk) backup: Desk;
    @RelationId((ticket: Ticket) => ticket.backup) backupKey: number;
  }
  @Entity()
  class Card {
    @PrimaryGeneratedColumn() id: number;
    @Column() @Transform(({ value }) => `****${value.slice(-2)}`, { toPlainOnly: true }) number: string;
  }
  class CardDto {
    @IsString() @Transform(({ value }) => value.replace(/\D/g, '')) number: string;
  }
  let sent;
  const api = useApp({
    entities: [Desk, Ticket, Card],
    imports: [
      CrudModule.forFeature([
        {
          entity: Ticket,
          relations: ['desk', 'backup'],
          hooks: { beforeUpdate: ({ data }) => void (sent = data) },
        },
        { entity: Card, dto: { create: CardDto, update: CardDto } },
      ]),
    ],
  });
  async function seed() {
    await api.dataSource.manager.save(Desk, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    const { body } = await api.post('/tickets', { deskId: 1, backup: 1 });
    return { body, path: `/tickets/${body.id}` };
  }

  it('refuse an unchanged value that a change to another field makes wrong', async () => {
    const { body, path } = await seed();
    expect(faults(await api.put(path, { ...body, isDone: true }))).toEqual(['outcome isNotEmpty']);
  });

  it('see the key that a link will get, whichever spelling changed', async () => {
    const { body, path } = await seed();
    expect(faults(await api.put(path, { ...body, desk: { id: 3 } }))).toEqual(['deskId max']);
    const moved = await api.put(path, { ...body, desk: { id: 2 }, backupKey: 3 });
    expect(moved.body).toMatchObject({ deskId: 2, backupKey: 3 });
    expect(sent).toMatchObject({ deskId: 2, backup: { id: 3 } });
    await api.patch(path, { backupKey: 2 });
    expect(sent.backup).toEqual({ id: 2 });
    expect((await api.patch(path, { backupKey: null })).body.backup).toBeNull();
  });

  it("store nothing of a mask that a DTO's transform has been over", async () => {
    const { body } = await api.post('/cards', { number: '41 11' });
    expect((await api.put(`/cards/${body.id}`, body)).status).toBe(200);
    expect((await api.dataSource.manager.findOneBy(Card, { id: body.id })).number).toBe('4111');
  });
});

describe('accessors and classes around columns', () => {
  class Secret {
    @Column({ default: '' }) hint: string;
    @Column({ default: '' }) code: string;
  }
  class Phone {
    @Column({ default: '' }) digits: string;
    toJSON() {
      return { digits: `…${this.digits.slice(-2)}` };
    }
  }
  @Entity()
  class Safe {
    @PrimaryGeneratedColumn() id: number;
    @Column(() => Phone) phone: Phone;
    private _secret: Secret;
    private values: Record<string, string> = {};

    @Column(() => Secret) get secret(): Secret {
      return this._secret;
    }
    set secret(value: Secret) {
      this._secret = value;
    }
    @Column({ default: '' }) get room(): string {
      return this.values.room;
    }
    set room(value: string) {
      this.values.room = value;
    }
    @Column({ default: '' }) get pin(): string {
      return this.values.pin;
    }
    set pin(value: string) {
      this.values.pin = value;
    }
  }
  @Controller('own')
  class OwnController {
    constructor(private readonly dataSource: DataSource) {}
    @Get() all() {
      return this.dataSource.manager.find(Safe);
    }
  }
  let reported;
  const api = useApp({
    entities: [Safe],
    controllers: [OwnController],
    imports: [
      CrudModule.forFeature([
        {
          entity: Safe,
          path: 'safes',
          writeOnly: ['secret.code', 'pin'],
          hooks: { onChange: ({ after }) => void (reported = after) },
        },
      ]),
    ],
  });

  it('tell onChange no closed value that shares its storage with an open one', async () => {
    await api.post('/safes', { room: 'hall', pin: 'SECRET' });
    expect(reported.room).toBe('hall');
    expect(JSON.stringify(reported)).not.toContain('SECRET');
  });

  it("show no closed column of an embedded object's storage", async () => {
    await api.post('/safes', { secret: { hint: 'HINT', code: 'SECRET' } });
    for (const path of ['/safes', '/own'])
      expect((await api.get(path)).text.match(/HINT|SECRET/g)).toEqual(['HINT']);
  });

  it("store no mask that an embedded object's toJSON made", async () => {
    const { body } = await api.post('/safes', { phone: { digits: '5550123' } });
    expect((await api.put(`/safes/${body.id}`, body)).body.phone).toEqual({ digits: '…23' });
    expect((await api.dataSource.manager.findOneBy(Safe, { id: body.id })).phone.digits).toBe('5550123');
  });
});

describe('a row that may be new or stored', () => {
  @Entity()
  class Team {
    @PrimaryColumn() site: number;
    @PrimaryColumn() number: number;
  }
  @Entity()
  class Player {
    @PrimaryColumn() name: string;
    @Column() site: number;
    @ManyToOne(() => Team)
    @JoinColumn([
      { name: 'site', referencedColumnName: 'site' },
      { name: 'teamNumber', referencedColumnName: 'number' },
    ])
    team: Team;
    @OneToOne(() => Badge, (badge) => badge.player) badge: Relation<Badge>;
  }
  @Entity()
  class Badge {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: 'new' }) state: string;
    @OneToOne(() => Player, (player) => player.badge) @JoinColumn() player: Player;
  }
  const api = useApp({
    entities: [Team, Player, Badge],
    imports: [
      CrudModule.forRoot({ routes: 'all' }),
      CrudModule.forFeature([
        Team,
        { entity: Player, relations: ['team', 'badge'], nestedWrites: ['badge'], createOnly: ['site'] },
        { entity: Badge, updateOnly: ['state'] },
      ]),
    ],
  });

  it('keeps and moves a link that shares a createOnly column', async () => {
    const teams = (
      await api.post(
        '/teams/bulk',
        [1, 2].map((number) => ({ site: 1, number })),
      )
    ).body;
    const { body } = await api.post('/players', { name: 'a', site: 1, team: teams[0] });
    expect((await api.put('/players', body)).body).toEqual(body);
    expect((await api.put('/players', { ...body, team: teams[1] })).body.team).toEqual(teams[1]);
  });

  it("takes the updateOnly values of a parent's only child, which needs no key", async () => {
    const { body } = await api.post('/players', { name: 'b', site: 1, badge: { state: 'worn' } });
    expect(body.badge.state).toBe('new');
    expect((await api.patch('/players/b', { badge: { state: 'worn' } })).body.badge).toEqual({
      ...body.badge,
      state: 'worn',
    });
  });
});
