import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  RelationId,
  VersionColumn,
} from 'typeorm';
import { z } from 'zod';
import { CrudModule } from '../../lib';
import { RelationCondition } from '../../lib/repository';
import { type App, startApp } from '../support/app';

@Entity()
class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
class Board {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @VersionColumn() version: number;
  @OneToMany(() => Card, (card) => card.board, { cascade: true }) cards: Card[];
  @ManyToMany(() => Tag) @JoinTable() tags: Tag[];
  @RelationId((board: Board) => board.tags) tagIds: number[];
}

@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column() points: number;
  @ManyToOne(() => Board, (board) => board.cards) board: Board;
  @OneToMany(() => Step, (step) => step.card, { cascade: true }) steps: Step[];

  toJSON() {
    return { id: this.id, points: this.points, steps: this.steps };
  }
}

@Entity()
class Step {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
  @ManyToOne(() => Card, (card) => card.steps, { onDelete: 'CASCADE' }) card: Card;
}

@Entity()
class Diary {
  @PrimaryGeneratedColumn() id: number;
  @RelationCondition({}, (_, entry) => !entry.secret)
  @OneToMany(() => Entry, (entry) => entry.diary, { cascade: true })
  entries: Entry[];
}

@Entity()
class Entry {
  @PrimaryGeneratedColumn() id: number;
  @Column() secret: boolean;
  @ManyToOne(() => Diary, (diary) => diary.entries) diary: Diary;
}

const step = z.object({ id: z.number().optional(), text: z.string() });
const card = z.object({ id: z.number().optional(), points: z.number(), steps: z.array(step).optional() });

let api: App;

beforeAll(async () => {
  const boards = {
    entity: Board,
    routes: 'all',
    includable: ['cards.steps', 'tags'],
    nestedWrites: ['cards.steps'],
  };
  api = await startApp({
    entities: [Tag, Board, Card, Step, Diary, Entry],
    imports: [
      CrudModule.forFeature([
        { ...boards, path: 'boards' },
        {
          ...boards,
          name: 'dto',
          path: 'dto',
          dto: { update: z.object({ title: z.string(), cards: z.array(card).optional() }) },
        },
        {
          ...boards,
          name: 'narrow',
          path: 'narrow',
          relationOptions: {
            cards: { where: [{ points: 1 }, { points: 2 }, { points: 3 }], limit: 2 },
            tags: { limit: 1 },
          },
        },
        { entity: Diary, path: 'diaries', relations: ['entries'], nestedWrites: ['entries'] },
      ] as any),
    ],
  });
  await api.dataSource.manager.save(
    Tag,
    ['a', 'b', 'c', 'd'].map((name) => ({ name })),
  );
});

afterAll(() => api.close());

/** A board with four cards of two steps each, and three tags. */
async function newBoard(): Promise<number> {
  const cards = [1, 2, 3, 4].map((points) => ({ points, steps: [{ text: 'x' }, { text: 'y' }] }));
  return (await api.post('/boards', { title: 'plan', cards, tags: [1, 2, 3] })).body.id;
}

/** As TypeORM reads it. */
async function stored(id: number) {
  const board = await api.dataSource.manager.findOneOrFail(Board, {
    where: { id },
    relations: { cards: { steps: true }, tags: true },
  });
  return {
    version: board.version,
    points: board.cards.map(({ points }) => points).sort(),
    steps: board.cards.flatMap(({ steps }) => steps).length,
    tags: board.tags.map((tag) => tag.id).sort(),
  };
}

const WHOLE = { version: 1, points: [1, 2, 3, 4], steps: 8, tags: [1, 2, 3] };

describe('a trimmed list that is sent back', () => {
  it.each([
    ['boards', 'include.cards.limit=1&include.tags.limit=1'],
    ['boards', 'include.cards.filter.points=9&include.tags.filter.name=b'],
    ['boards', 'include.cards.steps.limit=1&select=*,cards.*,cards.$count,cards.steps.$count'],
    ['dto', 'include.cards.limit=3&include.cards.steps.filter.text=y&select=*,cards.*,cards.steps.$count'],
    ['narrow', 'include=cards,tags'],
    ['narrow', 'include.cards.limit=1&include.cards.sortBy=points:DESC'],
  ])('changes nothing on /%s?%s', async (path, query) => {
    const id = await newBoard();
    const { body } = await api.get(`/${path}/${id}?${query}`);
    const answers = [
      await api.put(`/${path}/${id}`, body),
      await api.put(`/${path}/${id}?${query}`, body),
      await api.patch(`/${path}/${id}`, body),
      await api.patch(`/${path}/bulk`, [body]),
      await api.put(`/${path}`, body),
    ];
    expect(answers.map((answer) => [answer.status, answer.body.errors])).toEqual(
      answers.map(() => [200, undefined]),
    );
    expect(answers[1].body).toEqual(body);
    expect(await stored(id)).toEqual(WHOLE);
  });

  it('still changes and adds rows, and removes none', async () => {
    const id = await newBoard();
    const { body } = await api.get(`/boards/${id}?include.cards.limit=2&include.tags.limit=1`);
    const cards = [{ ...body.cards[0], points: 7 }, { points: 8 }];
    const put = await api.put(`/boards/${id}`, { ...body, cards, tags: [4] });
    expect([put.status, put.body.$partial]).toEqual([200, undefined]);
    expect(await stored(id)).toEqual({ version: 2, points: [2, 3, 4, 7, 8], steps: 8, tags: [1, 2, 3, 4] });
  });

  it('leaves a list of ids its say, as that is whole', async () => {
    const id = await newBoard();
    const { body } = await api.get(`/boards/${id}?include.tags.limit=1`);
    await api.put(`/boards/${id}`, { ...body, tagIds: [1, 3] });
    expect((await stored(id)).tags).toEqual([1, 3]);
  });

  it('is refused without its mark, where the URL trims it', async () => {
    const id = await newBoard();
    const url = `/boards/${id}?include.cards.limit=1`;
    const { cards } = (await api.get(url)).body;
    const { status, body } = await api.patch(url, { cards });
    expect([status, body.errors]).toMatchObject([400, [{ path: 'cards', code: 'conflicting_parameters' }]]);
    expect(await stored(id)).toEqual(WHOLE);
    expect((await api.patch(url, { title: 'other' })).body.cards).toEqual(cards);
  });

  it.each([['cards'], [['card']], [['title']], [[1]], [{ cards: true }]])(
    'is refused with the mark %j',
    async ($partial) => {
      const id = await newBoard();
      const { status, body } = await api.patch(`/boards/${id}`, { cards: [], $partial });
      expect([status, body.errors[0].path]).toEqual([400, '$partial']);
      expect(await stored(id)).toEqual(WHOLE);
    },
  );

  it('meets the ETag that it was read with, until one of its rows changes', async () => {
    const id = await newBoard();
    const read = () => api.get(`/boards/${id}?include.cards.limit=1&include.cards.sortBy=points:DESC`);
    const put = ({ body, headers }) => api.put(`/boards/${id}`, body, { 'if-match': headers.get('etag') });
    expect((await put(await read())).status).toBe(200);
    const stale = await read();
    await api.dataSource.manager.update(Card, stale.body.cards[0].id, { points: 9 });
    expect((await put(stale)).status).toBe(412);
  });

  it("keeps the rows that a relation's function leaves out", async () => {
    const { manager } = api.dataSource;
    const { id } = await manager.save(Diary, { entries: [{ secret: true }, { secret: false }] });
    const { body } = await api.get(`/diaries/${id}`);
    expect(body.entries).toHaveLength(1);
    expect((await api.put(`/diaries/${id}`, body)).status).toBe(200);
    expect(await manager.countBy(Entry, { diary: { id } })).toBe(2);
    expect((await api.get(`/diaries/${id}?select=entries.$count`)).status).toBe(400);
  });

  it("gives no place within a limit to the rows that a relation's function leaves out", async () => {
    const entries = [true, false, true, false, false].map((secret) => ({ secret }));
    const { id } = await api.dataSource.manager.save(Diary, { entries });
    const whole = (await api.get(`/diaries/${id}`)).body.entries;
    const { body } = await api.get(`/diaries/${id}?include.entries.limit=2`);
    expect(whole).toHaveLength(3);
    expect(body).toMatchObject({ entries: whole.slice(0, 2), $partial: ['entries'] });
  });
});

it.each([
  ['csv', 'text/csv'],
  ['ndjson', 'application/x-ndjson'],
])('imports a %s export that has counts and trimmed lists', async (format, type) => {
  const query = `filter.id=${await newBoard()}&select=title,tags.$count&include.tags.limit=2&format=${format}`;
  const { text } = await api.get(`/boards/export?${query}`);
  expect(text).toMatch(/\$count[^]*\$partial/);
  const { body } = await api.post('/boards/import', text, { 'content-type': type });
  expect(body.errors ?? []).toEqual([]);
  const [newest] = (await api.get('/boards?sortBy=id:DESC&limit=1')).body.data;
  expect(await stored(newest.id)).toMatchObject({ points: [], tags: [1, 2] });
});

it('removes what a shorter list without the mark leaves out', async () => {
  const id = await newBoard();
  const { body } = await api.get(
    `/boards/${id}?select=title,cards,tags,cards.$count&include.cards.sortBy=points:DESC`,
  );
  await api.put(`/boards/${id}`, { ...body, cards: body.cards.slice(0, 1), tags: [2] });
  expect(await stored(id)).toEqual({ version: 2, points: [4], steps: 2, tags: [2] });
});
