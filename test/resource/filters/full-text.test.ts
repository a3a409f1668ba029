import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { IdBase, QueryColumn, QueryFullText, StringColumn, TextColumn } from 'nest-restkit/entity';
import { Entity } from 'typeorm';
import { resourceOf } from '../../../lib/store/applications';
import { prepareFullText } from '../../../lib/sql/full-text/prepare';
import { type App, startApp } from '../../support/app';
import { dialect } from '../../support/database';

@Entity()
class Note extends IdBase() {
  @StringColumn(100) title: string;
  @TextColumn() body: string;
}

@Entity()
class Essay extends IdBase() {
  @TextColumn() @QueryFullText({ orderBySimilarity: true }) text: string;
  @QueryColumn() @QueryFullText({ parser: 'default' }, 'text') exact: string;
}

const searchableColumns = ['title', 'body'] as const;
const start = (fullText: any) =>
  startApp({
    entities: [Note],
    imports: [CrudModule.forFeature([{ entity: Note, searchableColumns, fullText }])],
  });

function onPostgres() {
  let app: App;
  const ids = async (url: string) => (await app.get(url)).body.data?.map((row) => row.id);
  const indexes = async (from = app) =>
    (
      await from.dataSource.query(
        "SELECT indexname FROM pg_indexes WHERE indexdef LIKE '%to_tsvector%' ORDER BY 1",
      )
    ).map((row) => row.indexname);
  const functions = ['plainto_tsquery', 'phraseto_tsquery', 'to_tsquery'] as const;

  beforeAll(async () => {
    app = await startApp({
      entities: [Note, Essay],
      imports: [
        CrudModule.forFeature([
          { entity: Note, searchableColumns, fullText: { orderBySimilarity: true } },
          ...functions.map((name) => ({
            entity: Note,
            name,
            path: name,
            searchableColumns,
            fullText: { tsQueryFunction: name },
          })),
          { entity: Essay, protocol: 'nicot' },
        ]),
      ],
    });
    const bodies = ['cats running', 'cat cat cat', 'dogs', 'a cat', 'cat and cat', 'one cat', null];
    await app.dataSource.manager.insert(
      Note,
      bodies.map((body: any, at) => ({ title: at === 6 ? 'cat' : `note ${at}`, body })),
    );
    await app.dataSource.manager.insert(
      Essay,
      bodies.map((text: any) => ({ text })),
    );
  });
  afterAll(() => app.close());

  it('finds word forms across the columns, best match first unless the client sorts', async () => {
    expect(await ids('/notes?search=cats')).toEqual([2, 5, 7, 6, 4, 1]);
    expect(await ids('/notes?search=note run')).toEqual([1]);
    expect(await ids('/notes?search=cat -note')).toEqual([7]);
    expect(await ids('/notes?search=cat&sortBy=id:ASC')).toEqual([1, 2, 4, 5, 6, 7]);
  });

  it('searches and ranks one column, with a configuration or a parser', async () => {
    expect(await ids('/essays?text=cats')).toEqual([2, 5, 6, 4, 1]);
    expect(await ids('/essays?exact=cats')).toEqual([1]);
  });

  it.each(['', '&cursor='])('pages by similarity through ties, there and back (%j)', async (paging) => {
    const pages = [(await app.get(`/notes?search=cat&limit=1${paging}`)).body];
    const follow = async (link: string) => (await app.get(link.replace(app.url, ''))).body;
    while (pages.at(-1).links.next && pages.length < 10) pages.push(await follow(pages.at(-1).links.next));
    expect(pages.map(({ data }) => data[0].id)).toEqual([2, 5, 7, 6, 4, 1]);
    for (const [at, page] of pages.slice(1).entries())
      expect((await follow(page.links.previous)).data).toEqual(pages[at].data);
  });

  it.each(['/notes?search=dog', '/essays?text=dog', '/essays?exact=dog'])(
    'uses its index at %s',
    async (url) => {
      const [statement] = await app.statementsOf(() => app.get(url));
      const count = statement.match(/\$\d+/g)!.length;
      const values = Array.from({ length: count }, (_, at) =>
        statement.includes(`', $${at + 1})`) ? 'dog' : 10,
      );
      const plan = await app.dataSource.transaction(async (manager) => {
        // The table is so small that any other way would be cheaper.
        await manager.query('SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off');
        return manager.query(`EXPLAIN ${statement}`, values);
      });
      expect(JSON.stringify(plan)).toMatch(/Bitmap Index Scan on \w+_text_/);
    },
  );

  it('creates each index once, when several instances start together, and keeps it through synchronisation', async () => {
    const made = await indexes();
    expect(made).toHaveLength(3);
    for (const name of made) await app.dataSource.query(`DROP INDEX "${name}"`);
    await app.dataSource.query('DROP TEXT SEARCH CONFIGURATION restkit_default');
    const resources = [Note, Essay].map((entity) => resourceOf(app.dataSource.getRepository(entity) as any));
    await Promise.all([1, 2, 3, 4].map(() => prepareFullText(resources)));
    await app.dataSource.synchronize();
    expect(await indexes()).toEqual(made);
  });

  it('reads operators with to_tsquery, and refuses malformed ones', async () => {
    expect(await ids(`/to_tsquery?search=${encodeURIComponent("(run:* | 'dogs') & !cat")}`)).toEqual([3]);
    expect((await app.get('/to_tsquery?search=cat dog')).body).toMatchObject({
      statusCode: 400,
      errors: [{ path: 'search' }],
    });
  });

  it('never answers any text with a 500', async () => {
    const piece = fc.constantFrom(
      ...'!&|()<>-:*\'"\\ \0',
      '<->',
      '<2>',
      'or',
      'cat',
      'the',
      ':A',
      '猫',
      '\u00a0',
      '\u3000',
    );
    const long = ['-', '- ', '!', '(', '-"', 'a|', 'a<999>', '-a ', 'or ', '-(', '!('].map(
      (unit) => `${unit.repeat(300)}a`,
    );
    const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
    await fc.assert(
      fc.asyncProperty(text, async (search) => {
        for (const path of ['notes', ...functions])
          expect([200, 400]).toContain((await app.get(`/${path}?${new URLSearchParams({ search })}`)).status);
      }),
      {
        seed: 3,
        numRuns: 80,
        examples: [...long, '猫'.repeat(1000), "'a''", "''''", 'a\\'].map((each) => [each]),
      },
    );
  });

  it('stores a text that is too long for the index', async () => {
    const body = Array.from({ length: 200_000 }, (_, at) => `w${at}x`).join(' ');
    const { id } = await app.dataSource.manager.save(Note, { body });
    expect(await ids('/notes?search=w5x')).toEqual([id]);
  });

  it('leaves the index to a migration when told to', async () => {
    const other = await start({ createIndex: false });
    expect(await indexes(other).finally(() => other.close())).toEqual([]);
  });

  it('refuses an unknown configuration at start-up', async () => {
    await expect(start({ configuration: 'elvish' })).rejects.toThrow(
      /forFeature\(Note\).*"elvish" does not exist/,
    );
  });
}

function elsewhere() {
  it('is a start-up error as an option', async () => {
    await expect(start(true)).rejects.toThrow(/forFeature\(Note\).*needs PostgreSQL/);
  });

  it('is a start-up error as a decorator', async () => {
    await expect(startApp({ entities: [Essay], imports: [CrudModule.forFeature([Essay])] })).rejects.toThrow(
      /Essay.text.*needs PostgreSQL/,
    );
  });
}

describe('full-text search', dialect === 'postgres' ? onPostgres : elsewhere);
