import 'reflect-metadata';
import { beforeEach, describe, expect, it } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import fc from 'fast-check';
import { CrudModule, type CrudService, InjectCrud } from 'nest-restkit';
import { AfterLoad, Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { dialect } from '../support/database';
import { useApp } from './support';

const wrapped = { to: (text) => text && `<${text}>`, from: (text) => text && text.slice(1, -1) };

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') text: string;
  @Column({ type: 'varchar', nullable: true }) note: string | null;
  @Column({ type: 'varchar', nullable: true, transformer: wrapped }) label: string | null;
  @Column({ default: 'secret', select: false }) kept: string;
  length?: number;

  @AfterLoad()
  measure() {
    if (this.text === 'unreadable') throw new Error('The listener failed.');
    this.length = this.text?.length;
  }
}

@Entity()
class Folder {
  @PrimaryGeneratedColumn() id: number;
  @DeleteDateColumn() deletedAt: Date;
}

/** A link to a soft-deletable row is checked first, so these rows take the general way. */
@Entity()
class Draft {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
  @Column() folderId: number;
  @ManyToOne(() => Folder) folder: any;
}

@Injectable()
class Writer {
  constructor(@InjectCrud(Memo) readonly memos: CrudService<Memo>) {}
}

const api = useApp({
  entities: [Memo, Folder, Draft],
  imports: [CrudModule.forRoot({ routes: 'all' }), CrudModule.forFeature([Memo, Folder, Draft])],
  providers: [Writer],
});
const stored = async () => (await api.get('/memos?limit=100')).body.data;

beforeEach(() => api.dataSource.getRepository(Memo).clear());

describe('a bulk create', () => {
  it('stores any text as it was sent, and answers as a read does', async () => {
    const awkward = fc.constantFrom('', 'NULL', ' a ', '{a,b}', '"', '\\', '\\"', "'", '\n', 'ß', '🙂');
    const text = fc.oneof(awkward, fc.string({ unit: 'grapheme' }));
    const row = fc.record({ text, note: fc.option(text), label: fc.option(text) });
    const property = fc.asyncProperty(fc.array(row, { minLength: 2, maxLength: 20 }), async (rows) => {
      await api.dataSource.getRepository(Memo).clear();
      const answer = await api.post('/memos/bulk', rows);
      expect(answer.body).toMatchObject(rows.map((each) => ({ ...each, length: each.text.length })));
      expect(answer.text).toBe(JSON.stringify(await stored()));
    });
    await fc.assert(property, { seed: Number(process.env.PROPERTY_SEED ?? 8), numRuns: 25 });
  });

  it('takes a number for a text from the application', async () => {
    const rows = await api.app.get(Writer).memos.createMany([{ text: 'a' }, { text: 12 as never }]);
    expect(rows.map(({ text }) => text)).toEqual(['a', '12']);
  });

  it('stores nothing when a load listener fails on its answer', async () => {
    expect((await api.post('/memos/bulk', [{ text: 'a' }, { text: 'unreadable' }])).status).toBe(500);
    expect(await stored()).toEqual([]);
  });

  (dialect === 'postgres' ? describe : describe.skip)('on PostgreSQL', () => {
    it('shows subscribers its texts as lists', async () => {
      const seen: unknown[] = [];
      api.dataSource.subscribers.push({
        beforeQuery: ({ query, parameters }) => void (query.startsWith('INSERT') && seen.push(parameters)),
      });
      await api.post('/memos/bulk', [{ text: 'a' }, { text: 'b' }]);
      api.dataSource.subscribers.pop();
      expect(seen).toEqual([[['a', 'b']]]);
    });

    it('answers with what a trigger made of a text', async () => {
      await api.dataSource.query(`
        CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.text = upper(NEW.text); RETURN NEW; END';
        CREATE TRIGGER shout BEFORE INSERT ON memo FOR EACH ROW WHEN (NEW.text = 'loud') EXECUTE FUNCTION shout()`);
      const { body } = await api.post('/memos/bulk', [{ text: 'quiet' }, { text: 'loud' }]);
      expect(body.map(({ text }) => text)).toEqual(['quiet', 'LOUD']);
    });

    it.each([
      ['memo', async () => ({})],
      ['draft', async () => ({ folderId: (await api.post('/folders', {})).body.id })],
    ])('stores no %s when a trigger skips one, and names it', async (table, link) => {
      await api.dataSource.query(`
        CREATE OR REPLACE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
        CREATE TRIGGER skip BEFORE INSERT ON ${table} FOR EACH ROW WHEN (NEW.text = 'spam') EXECUTE FUNCTION skip()`);
      const more = await link();
      const { status, body } = await api.post(
        `/${table}s/bulk`,
        ['spam', 'ham'].map((text) => ({ text, ...more })),
      );
      expect([status, body.errors]).toMatchObject([409, [{ path: '[0]', code: 'row_skipped' }]]);
      expect((await api.post(`/${table}s`, { text: 'spam', ...more })).status).toBe(409);
      expect(await api.dataSource.query(`SELECT id FROM ${table}`)).toEqual([]);
    });
  });
});
