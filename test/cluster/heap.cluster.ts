import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { range } from '../bounds/forum';
import { type Child, compile, launch } from './child/launch';
import { type Request, requestsFor } from './requests';
import { MariaDb } from './servers/mariadb';
import { Postgres } from './servers/postgres';

/** A client may leave at any time, and a whole export takes long. */
const MOST_READ = 30e6;

/** `answered`, or the code of a refusal. A large body is counted and let go. */
async function outcomeOf(app: Child, { method, path, body }: Request, most = MOST_READ) {
  const headers = body ? { 'content-type': 'application/json' } : {};
  const response = await fetch(app.url + path, { method, headers, body: body && JSON.stringify(body) });
  if (!response.ok) {
    const { errors, message } = (await response.json()) as any;
    return { outcome: errors?.[0]?.code === 'limit_exceeded' ? /\((max\w+)\)/.exec(message)[1] : message };
  }
  let bytes = 0;
  try {
    for await (const chunk of response.body) if ((bytes += chunk.length) > most) break;
  } catch {
    return { outcome: 'cut', bytes };
  }
  return { outcome: 'answered', bytes };
}

let entry: string;
beforeAll(() => void (entry = compile('forum')));

describe.each([
  ['PostgreSQL', Postgres],
  ['MariaDB', MariaDb],
  ['SQLite', undefined],
])('under a heap of 512 MB on %s', (_, Server) => {
  let server: Postgres | MariaDb | undefined;
  beforeAll(async () => {
    server = await Server?.create();
    if (server?.dialect === 'mysql') await server.query('ALTER DATABASE shop CHARACTER SET utf8mb4');
  });
  afterAll(() => server?.crash());

  describe.each([200, 2000])('with %d posts', (posts) => {
    let app: Child;
    beforeAll(async () => {
      // With JIT, as PostgreSQL comes.
      const extra = server?.dialect === 'postgres' ? { options: '-c jit=on' } : { charset: 'utf8mb4' };
      const connection = { ...(server?.connection ?? { type: 'sqljs' }), extra };
      const env = { TEST_DATABASE_URL: server?.url ?? '' };
      app = await launch(entry, { connection, posts }, { flags: ['--max-old-space-size=512'], env });
    });
    afterAll(() => void app?.process.kill());

    it('refuses the answers that repeat a large row, and undoes a refused write', async () => {
      const repeating = await outcomeOf(app, { method: 'GET', path: '/posts/1?include=comments.post' });
      const body = range(200).map((id) => ({ id, title: 'changed' }));
      const write = await outcomeOf(app, {
        method: 'PATCH',
        path: '/posts/bulk?include=tags.posts.tags.posts',
        body,
      });
      expect([repeating.outcome, write.outcome]).toEqual(['maxResponseBytes', expect.stringMatching(/^max/)]);
      expect((await app.get('/posts?filter.title=changed')).body.data).toEqual([]);
    });

    it('exports them', async () => {
      // More than the heap holds, on one of the databases.
      const wanted = Math.min(posts * 5 * 90_000, server?.dialect === 'postgres' ? 550e6 : 60e6);
      const request = { method: 'GET', path: '/comments/export?include=post&format=ndjson' };
      const { outcome, bytes } = await outcomeOf(app, request, wanted);
      expect([outcome, bytes > wanted]).toEqual(['answered', true]);
    });

    it('survives requests at every limit together', async () => {
      const requests = requestsFor(posts, posts);
      const outcomes = new Set<string>();
      for (let sent = 0; sent < 12; sent++) {
        const request = requests.next().value;
        const { outcome } = await outcomeOf(app, request);
        // An export is cut at a row that is too large by itself.
        const allowed = [
          'answered',
          'maxResponseBytes',
          'maxIncludedRows',
          ...(request.path.includes('/export') ? ['cut'] : []),
        ];
        expect({ request: request.path, outcome }).toEqual({
          request: request.path,
          outcome: expect.stringMatching(allowed.join('|')),
        });
        outcomes.add(outcome);
      }
      expect([...outcomes]).toEqual(expect.arrayContaining(['answered', 'maxResponseBytes']));
      const errors: string[] = await app.ask('errors');
      expect(errors.filter((error) => !/\((maxResponseBytes|maxIncludedRows)\)/.test(error))).toEqual([]);
    });
  });
});
