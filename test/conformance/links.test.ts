import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { faults, useApp } from '../crud/support';
import { exchangeFaults } from '../openapi/contract.mjs';
import { Firm, Label, Locker, seedTargets, TARGETS } from './mappings/targets';

@Entity()
class Pen {
  @PrimaryColumn() id: number;
  @Column() tenant: string;
  @Column({ unique: true }) code: string;
  @OneToMany(() => Goat, (goat) => goat.pen) goats: unknown[];
  @RelationId('goats') goatIds: number[];
}

@Entity()
class Goat {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
  @VersionColumn() version: number;
  @UpdateDateColumn() updatedAt: Date;
  @Column({ nullable: true }) penId: number;
  @ManyToOne(() => Pen, (pen) => pen.goats) pen: Pen;
  @ManyToOne(() => Pen) winterPen: Pen;
  @RelationId('winterPen') winterPenId: number;
  @Column('int', { name: 'summerPen', nullable: true })
  @ManyToOne(() => Pen)
  @JoinColumn({ name: 'summerPen' })
  summerPen: Pen;
  @ManyToOne(() => Pen) @JoinColumn({ referencedColumnName: 'code' }) birthPen: Pen;
  @ManyToOne(() => Firm) breeder: Firm;
  @RelationId('breeder') breederId: number;
  @ManyToOne(() => Firm) vet: Firm;
  @RelationId('vet') vetId: number;
  @ManyToOne(() => Label) breed: Label;
  @RelationId('breed') breedSlug: string;
  @ManyToOne(() => Locker) locker: Locker;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @OneToOne('Bell', 'goat') bell: unknown;
  @RelationId('bell') bellId: number;
}

@Entity()
class Bell {
  @PrimaryColumn() id: number;
  @OneToOne(() => Goat, 'bell') @JoinColumn() goat: Goat;
}

describe('links', () => {
  const api = useApp({
    entities: [...TARGETS, Pen, Goat, Bell],
    imports: [
      CrudModule.forFeature([
        { entity: Pen, scope: () => ({ tenant: 'ours' }) },
        { entity: Goat, relations: ['pen', 'labels'], readOnly: ['breeder'], createOnly: ['vet'] },
      ]),
    ],
  });
  const raw = async (id: number) => (await api.dataSource.query(`SELECT * FROM goat WHERE id = ${id}`))[0];
  const create = async (body: object) => (await api.post('/goats', body)).body;

  beforeAll(async () => {
    await seedTargets(api.dataSource.manager);
    for (const id of [5, 6, 7, 8, 9])
      await api.dataSource.manager.insert(Pen, {
        id,
        code: `pen-${id}`,
        tenant: id === 9 ? 'theirs' : 'ours',
      });
  });

  it.each([
    ['the relation', { pen: { id: 6 } }, 6],
    ['the key column', { penId: 7 }, 7],
    ['both alike', { penId: 6, pen: { id: 6 } }, 6],
    ['the relation, to null', { pen: null }, null],
    ['the key column, to null', { penId: null }, null],
  ])('follow the side that a resave changed: %s', async (_, change, penId) => {
    const goat = await create({ penId: 5 });
    const { body } = await api.put(`/goats/${goat.id}`, { ...goat, ...change });
    expect([body.penId, body.pen?.id ?? null, (await raw(goat.id)).penId]).toEqual([penId, penId, penId]);
  });

  it('refuse two sides that changed and differ', async () => {
    const goat = await create({ penId: 5 });
    expect((await api.put(`/goats/${goat.id}`, { ...goat, penId: 7, pen: { id: 6 } })).status).toBe(400);
    expect((await raw(goat.id)).penId).toBe(5);
    expect((await api.post('/goats', { penId: 7, pen: 6 })).status).toBe(400);
    expect((await api.post('/goats', { winterPenId: 7, winterPen: 6 })).status).toBe(400);
  });

  it('are set, filtered, sorted and selected by a @RelationId', async () => {
    for (const winterPenId of [6, 7, 8]) expect(await create({ winterPenId })).toMatchObject({ winterPenId });
    const { body } = await api.get(
      '/goats?filter.winterPenId=$gt:6&select=winterPenId&sortBy=winterPenId:DESC',
    );
    expect(body.data.map(({ winterPenId }) => winterPenId)).toEqual([8, 7]);
    expect(body.data[0]).not.toHaveProperty('name');
  });

  it.each([
    { pen: 9 },
    { penId: 9 },
    { winterPen: 9 },
    { winterPenId: 9 },
    { summerPen: 9 },
    { summerPen: { id: 9 } },
    { birthPen: 'pen-9' },
  ])('never lead out of the scope: %j', async (link) => {
    const { id } = await create({});
    const before = await raw(id);
    for (const answer of [await api.post('/goats', link), await api.patch(`/goats/${id}`, link)])
      expect(faults(answer)).toEqual([expect.stringContaining('missing_reference')]);
    expect(await raw(id)).toEqual(before);
  });

  it('hold a @RelationId to the access of its relation', async () => {
    const { id } = await create({ breederId: 1, vetId: 2 });
    expect((await api.patch(`/goats/${id}`, { breederId: 3, vetId: 4 })).status).toBe(200);
    expect(await raw(id)).toMatchObject({ breederId: null, vetId: 2 });
  });

  it('show the ids of the other side as TypeORM does, and take them back', async () => {
    const { id } = await create({ penId: 8 });
    await api.dataSource.manager.insert(Bell, { id: 3, goat: { id } });
    for (const [path, property, value] of [
      [`/goats/${id}`, 'bellId', 3],
      ['/pens/8', 'goatIds', [id]],
    ] as const) {
      const { body } = await api.get(path);
      expect(body[property]).toEqual(value);
      expect((await api.put(path, body)).body).toEqual(body);
    }
  });

  it('are no change when a many-to-many is sent as it is, in any order', async () => {
    const { id } = await create({ labels: ['label-1', 'label-2'] });
    const before = await raw(id);
    await api.patch(`/goats/${id}`, { labels: ['label-2', { slug: 'label-1' }] });
    expect(await raw(id)).toEqual(before);
    expect((await api.patch(`/goats/${id}`, { labels: ['label-2'] })).body.version).toBe(before.version + 1);
  });

  it('keep a value that other rows refer to', async () => {
    await create({ birthPen: 'pen-7' });
    const { status, body } = await api.patch('/pens/7', { code: 'other' });
    expect([status, body.code]).toEqual([409, 'still_referenced']);
  });

  it('are documented as they are sent and answered', async () => {
    const body = { locker: { place: { hall: 'east', slot: 1 } }, breedSlug: 'label-1' };
    const answer = await api.post('/goats', body);
    expect([answer.status, answer.body.breedSlug]).toEqual([201, 'label-1']);
    expect(exchangeFaults(api.document, { method: 'POST', url: '/goats', body }, answer)).toEqual([]);
  });
});
