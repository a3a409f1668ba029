import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Database } from '../../lib/sql/run/database';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';
import { idsOf, list, walk } from './support';

@Entity()
class Node {
  @PrimaryColumn() id: number;
  @Column({ default: 'a' }) name: string;
  @Column({ type: types.json, nullable: true }) data: any;
  @Column({ type: types.timestamp, nullable: true }) at: Date;
  @ManyToOne(() => Node, (node) => node.down) up: Node;
  @OneToMany(() => Node, (node) => node.up) down: Node[];
}

const times = (count: number, item: (index: number) => unknown, joiner: string) =>
  Array.from({ length: count }, (_, index) => item(index)).join(joiner);
const ups = (count: number) => times(count, () => 'up', '.');

let api: App;
const ids = async (query: string) => idsOf(await list(api, `/nodes?${query}`));

beforeAll(async () => {
  const options: any = { entity: Node, includable: [ups(5), 'down', 'up.down'], searchableColumns: ['name'] };
  api = await startApp({
    entities: [Node],
    imports: [
      CrudModule.forRoot({ routes: ['list'], multiWordSearch: true }),
      CrudModule.forFeature([
        options,
        {
          ...options,
          name: 'tight',
          path: 'tight',
          maxConditions: 2,
          maxIncludedRows: 3,
          onInvalidQuery: 'ignore',
        },
      ]),
    ],
  });
  const values = [2, '10', 10, true];
  await api.dataSource.manager.insert(
    Node,
    values.map((v, at) => ({ id: at + 1, data: { v }, up: at ? { id: 1 } : undefined })),
  );
});
afterAll(() => api.close());

describe('limits', () => {
  it.each<[string, string, number, (size: number) => string]>([
    ['maxConditions', 'parameters', 100, (size) => times(size, (at) => `filter.id=$or:${at}`, '&')],
    ['maxConditions', 'an expression', 100, (size) => `filter=${times(size, (at) => `id=${at}`, '+OR+')}`],
    ['maxConditions', 'search words', 100, (size) => `search=${times(size, () => 'a', '+')}`],
    ['maxConditions', '$overlaps', 100, (size) => `filter.data.v=$overlaps:${times(size, (at) => at, ',')}`],
    ['maxConditions', 'a~b', 100, (size) => `filter.${times(size, () => 'id', '~')}=1`],
    ['maxConditions', 'sort terms', 100, (size) => `sortBy=${times(size, (at) => `data.k${at}`, ',')}`],
    [
      'maxNesting',
      'brackets',
      10,
      (size) => `filter=${'id=1+OR+id=2+AND+('.repeat(size)}id=3+OR+id=4+AND+id=4${')'.repeat(size)}`,
    ],
    ['maxNesting', 'NOT', 10, (size) => `filter=${'NOT+'.repeat(size)}id=1`],
    ['maxRelationDepth', 'a filter', 4, (size) => `filter.${ups(size)}.id=1`],
    ['maxRelationDepth', 'a sort', 4, (size) => `sortBy=${ups(size)}.id:ASC`],
    ['maxRelationDepth', 'include', 4, (size) => `include=${ups(size)}`],
    ['maxRelationDepth', 'select', 4, (size) => `select=${ups(size)}.id`],
    ['maxListValues', '$in', 1000, (size) => `filter.id=$in:${times(size, (at) => at, ',')}`],
    [
      'maxListValues',
      'timestamps',
      1000,
      (size) => `filter.at=$in:${times(size, (at) => `${2000 + at}-01-01`, ',')}`,
    ],
  ])('%s holds for %s: %d pass, and one more is refused before any SQL', async (option, _, most, query) => {
    await ids(query(most));
    let answer;
    const sent = await api.statementsOf(async () => (answer = await api.get(`/nodes?${query(most + 1)}`)));
    expect([answer.status, answer.body.errors, sent]).toMatchObject([
      400,
      [{ code: 'limit_exceeded', message: expect.stringContaining(option) }],
      [],
    ]);
  });

  it('leave room for a cursor over the longest sort', async () => {
    const sort = times(100, (at) => `data.k${at}:${at % 2 ? 'ASC' : 'DESC'}`, ',');
    expect(idsOf({ data: await walk(api, `/nodes?sortBy=${sort}&limit=3&cursor=`) })).toEqual([1, 2, 3, 4]);
  });

  it('are options, which onInvalidQuery does not waive', async () => {
    const { body } = await api.get('/tight?filter=id=1+OR+id=2+OR+id=3');
    expect(body.errors[0].message).toBe('A query may have at most 2 conditions (maxConditions).');
  });

  it('count an included row each time that it appears', async () => {
    expect((await list(api, '/tight?include=down')).data[0].down).toHaveLength(3);
    const { status, body } = await api.get('/tight?include=up.down');
    expect([status, body.errors[0].message]).toEqual([400, expect.stringContaining('maxIncludedRows')]);
  });
});

describe('plans', () => {
  const plans = () => Database.of(api.dataSource).plans;

  it('are shared by queries that differ in values only', async () => {
    // The default limit stands in the text, and has a plan of its own.
    await ids('filter.id=$in:1&search=x&limit=2');
    const before = plans().size;
    expect(await ids('filter.id=$in:2,3,4&search=a&limit=5')).toEqual([2, 3, 4]);
    expect(plans().size).toBe(before);
  });

  it('are never shared by queries that only look alike', async () => {
    const alike: [string, number[]][] = [
      ['filter.data.v=$gt:9', [3]],
      ['filter.data.v=$gt:9a', [4]],
      ['filter.data.w=$gt:9', []],
      ['filter=(id=1 OR id=2) AND id=2', [2]],
      ['filter=id=1 OR (id=2 AND id=2)', [1, 2]],
      ['filter=NOT (id=1 OR id=2)', [3, 4]],
      ['filter=NOT id=1 OR id=2', [2, 3, 4]],
      ['filter.down.id=$all:2', [2, 3, 4]],
      ['filter.down.id=$none:$not:2', [2, 3, 4]],
      ['filter.down.id=$not:2', [1]],
      ['filter.up.id=1', [2, 3, 4]],
      ['filter.id=1', [1]],
      ['limit=2', [1, 2]],
      ['limit=2&page=2', [3, 4]],
    ];
    for (const [query, found] of [...alike, ...alike])
      expect([query, await ids(query)]).toEqual([query, found]);
  });

  it('stay bounded, and keep the ones in use', () => {
    const kept = plans().get('kept', () => ({}));
    for (let shape = 0; shape < 5000; shape++) {
      plans().get(`shape ${shape}`, () => ({}));
      expect(shape % 100 === 0 ? plans().get('kept', () => ({})) : kept).toBe(kept);
    }
    expect(plans().size).toBeLessThanOrEqual(1000);
  });
});
