import 'reflect-metadata';
import { randomBytes } from 'node:crypto';
import { afterAll, describe, expect, it } from '@jest/globals';
import { CrudModule, getCrudToken, transaction } from 'nest-restkit';
import {
  AfterLoad,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { dialect } from '../support/database';
import { useApp } from './support';

const only = (isMet: boolean) => (isMet ? describe : describe.skip);

// MySQL's triggers can refuse a row, but not pass it over.
only(dialect !== 'mysql')('a row that a trigger passes over', () => {
  @Entity()
  class Hard {
    @PrimaryGeneratedColumn() id: number;
    @Column() name: string;
  }
  @Entity()
  class Soft {
    @PrimaryGeneratedColumn() id: number;
    @Column() name: string;
    @DeleteDateColumn() deletedAt: Date | null;
  }
  const after: string[] = [];
  const api = useApp({
    entities: [Hard, Soft],
    imports: [
      CrudModule.forRoot({
        routes: 'all',
        hooks: { afterDelete: () => after.push('delete'), afterUpdate: () => after.push('update') },
      }),
      CrudModule.forFeature([Hard, Soft]),
    ],
  });

  it.each(['hard', 'soft'])('refuses the whole write to a %s row, and runs no hook', async (table) => {
    const { body: rows } = await api.post(`/${table}s/bulk`, [{ name: 'free' }, { name: 'frozen' }]);
    for (const event of ['UPDATE', 'DELETE']) {
      const trigger = `CREATE TRIGGER ${table}_${event} BEFORE ${event} ON ${table} FOR EACH ROW WHEN (OLD.name = 'frozen')`;
      await api.dataSource.query(
        dialect === 'sqlite'
          ? `${trigger} BEGIN SELECT RAISE(IGNORE); END`
          : `CREATE OR REPLACE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'; ${trigger} EXECUTE FUNCTION skip()`,
      );
    }
    const answers = [
      await api.delete(`/${table}s/${rows[1].id}`),
      await api.delete(`/${table}s/bulk?filter.name=$sw:fr`),
      await api.patch(`/${table}s/${rows[1].id}`, { name: 'thawed' }),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.code}`)).toEqual(
      Array(3).fill('409 row_skipped'),
    );
    expect((await api.get(`/${table}s`)).body.data).toEqual(rows);
    expect(after).toEqual([]);
  });
});

describe('a create whose answer fails', () => {
  @Entity()
  class Fragile {
    @PrimaryGeneratedColumn() id: number;
    @Column() text: string;
    @AfterLoad() parse() {
      JSON.parse(this.text);
    }
  }
  @Entity()
  class Large {
    @PrimaryGeneratedColumn() id: number;
    @Column('text') text: string;
  }
  const api = useApp({
    entities: [Fragile, Large],
    imports: [CrudModule.forFeature([Fragile, { entity: Large, routes: 'all', maxResponseBytes: 1000 }])],
  });

  it('stores nothing when a load listener throws', async () => {
    expect((await api.post('/fragiles', { text: '{' })).status).toBe(500);
    expect(await api.dataSource.manager.count(Fragile)).toBe(0);
  });

  it('stores nothing when the answer would be too large', async () => {
    const row = { text: 'x'.repeat(600) };
    const answers = [
      await api.post('/larges', { text: row.text.repeat(2) }),
      await api.post('/larges/bulk', [row, row]),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.errors[0].code}`)).toEqual(
      Array(2).fill('400 limit_exceeded'),
    );
    expect(await api.dataSource.manager.count(Large)).toBe(0);
  });
});

only(dialect === 'mysql')('a key that the table makes, without RETURNING', () => {
  @Entity()
  class Ticket {
    @PrimaryColumn({ length: 36, default: () => '(UUID())' }) code: string;
  }
  @Entity()
  class Reading {
    @PrimaryGeneratedColumn() id: number;
    @PrimaryColumn({ type: 'datetime', precision: 6, default: () => 'CURRENT_TIMESTAMP(6)' }) at: Date;
  }
  const api = useApp({
    entities: [Reading, Ticket],
    database: { type: 'mysql' },
    imports: [CrudModule.forRoot({ routes: 'all' }), CrudModule.forFeature([Ticket, Reading])],
  });

  it.each(['/tickets', '/readings'])('is answered, and leads to the row of %s', async (path) => {
    const { body, headers } = await api.post(path, {});
    expect((await api.get(headers.get('location'))).body).toEqual(body);
    const { body: many } = await api.post(`${path}/bulk`, [{}, {}]);
    expect((await api.get(path)).body.data).toEqual(expect.arrayContaining([body, ...many]));
    expect(new Set(many.map((row) => JSON.stringify(row))).size).toBe(2);
  });
});

only(dialect === 'postgres')('a role that may only read the table that it links to', () => {
  @Entity()
  class Topic {
    @PrimaryGeneratedColumn() id: number;
    @ManyToMany(() => Note, (note) => note.topics) notes: Note[];
    @DeleteDateColumn() deletedAt: Date | null;
  }
  @Entity()
  class Note {
    @PrimaryGeneratedColumn() id: number;
    @ManyToOne(() => Topic) main: Topic;
    @ManyToMany(() => Topic, (topic) => topic.notes) @JoinTable() topics: Topic[];
  }
  const role = `restkit_reader_${randomBytes(4).toString('hex')}`;
  afterAll(() => api.dataSource.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const api = useApp({
    entities: [Topic, Note],
    imports: [
      CrudModule.forFeature([
        { entity: Topic, includable: ['notes'] },
        { entity: Note, relations: ['main', 'topics'] },
      ]),
    ],
  });

  it('sets both kinds of link', async () => {
    const { body: topic } = await api.post('/topics', {});
    await api.dataSource.query(`
      CREATE ROLE ${role};
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role};
      GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role};
      REVOKE INSERT, UPDATE, DELETE ON topic FROM ${role}`);
    const note = await transaction(
      async (manager) => {
        await manager.query(`SET LOCAL ROLE ${role}`);
        return api.app.get(getCrudToken(Note)).createOne({ main: topic.id, topics: [topic.id] });
      },
      { dataSource: api.dataSource },
    );
    expect(note).toMatchObject({ main: topic, topics: [topic] });
  });
});
