import { beforeEach, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { setTimeout as sleep } from 'node:timers/promises';
import { useApp } from '../crud/support';
import { runs } from '../support/runs';
import { dialect } from '../support/database';
import type { Answer } from '../support/http';
import { board, readBoard } from './races/board';
import { isSerial, showsOf, type Write, WRITES } from './races/model';

// `TEST_SEED` and `TEST_ROUNDS` make a longer search of it.
const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_ROUNDS ?? runs(60));

describe('writes at the same few rows', () => {
  const api = useApp(board());
  const tags = [1, 2, 3];

  /** Fires the writes at once. Gives their answers, and the whole story if no order of them explains it. */
  async function race(writes: Write[]) {
    const { state: start } = await readBoard(api.dataSource);
    const all = await Promise.all(
      writes.map(async (write) => ({ write, answer: await api.send(...write.request) })),
    );
    const { state: end, orphans } = await readBoard(api.dataSource);
    const statuses = all.map(({ answer }) => answer.status);
    // The loser of a deadlock is told to try again, and must have changed nothing.
    const answered = all.filter(({ answer }) => answer.body?.code !== 'transaction_conflict');
    if (orphans.length === 0 && isSerial(start, answered, end)) return { statuses };
    const lines = all.map(({ write, answer }) => [
      write.request,
      answer.status,
      showsOf(answer) ?? answer.body?.code,
    ]);
    return {
      statuses,
      story: [{ start }, ...lines, { end, orphans }].map((line) => JSON.stringify(line)).join('\n'),
    };
  }

  /** Posts 1 and 2 are live and post 3 is free. Left to chance, most writes would be refused. */
  async function refill() {
    for (const id of tags) await api.post('/tags', { id });
    for (const id of [1, 2]) {
      await api.post(`/posts/${id}/restore`);
      await api.post('/posts', { id, title: 'new', tags: [id] });
    }
    await api.delete('/posts/3');
    await api.delete('/posts/3/purge');
  }

  it('do what the model says when each runs alone', async () => {
    await refill();
    for (const kind of Object.keys(WRITES)) {
      const write = WRITES[kind]({ post: 3, tag: 4, posts: [1, 2], tags: [1, 2], stamp: kind });
      if (kind === 'purge') await api.delete('/posts/3');
      const { statuses, story } = await race([write]);
      expect([kind, statuses[0] < 300, story]).toEqual([kind, true, undefined]);
    }
  });

  it('end as if they had run one after the other, each with the answer that it got', async () => {
    const choice = fc.record({
      kind: fc.constantFrom(...Object.keys(WRITES)),
      post: fc.constantFrom(1, 1, 1, 2, 3),
      tag: fc.constantFrom(...tags),
      posts: fc.subarray([1, 2]),
      tags: fc.subarray(tags),
    });
    const rounds = fc.sample(fc.array(choice, { minLength: 5, maxLength: 5 }), {
      seed,
      numRuns,
      unbiased: true,
    });
    const outcomes = [];
    for (const [round, choices] of rounds.entries()) {
      if (round % 4 === 0) await refill();
      outcomes.push(
        await race(
          choices.map(({ kind, ...rest }, at) => WRITES[kind]({ ...rest, stamp: `${round}.${at}` })),
        ),
      );
    }
    const stories = outcomes.flatMap(({ story }) => story ?? []);
    if (stories.length > 0) throw new Error(`No order explains these rounds:\n\n${stories.join('\n\n')}`);
    expect(api.logs.error).toEqual([]);
    // Refusing everything would be an order too.
    expect(
      outcomes.flatMap(({ statuses }) => statuses).filter((status) => status < 300).length,
    ).toBeGreaterThan(numRuns);
  });
});

// SQLite's writes take turns, so nothing can overtake a paused one.
(dialect === 'sqlite' ? describe.skip : describe)('a write that meets another one midway', () => {
  let pause: { hook: string; reached: () => void; released: Promise<void> } | undefined;
  async function pauseAt(hook: string) {
    if (pause?.hook !== hook) return;
    const { reached, released } = pause;
    pause = undefined;
    reached();
    await released;
  }
  const names = ['beforeCreate', 'afterCreate', 'beforeUpdate', 'afterUpdate', 'beforeDelete', 'afterDelete'];
  const api = useApp(board(Object.fromEntries(names.map((name) => [name, () => pauseAt(name)]))));

  /** The statements of other connections that wait for a lock, or on MySQL that haven't ended. */
  async function waiting(): Promise<string> {
    const rows = await api.dataSource.query(
      dialect === 'postgres'
        ? `SELECT query FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`
        : `SELECT info AS query FROM information_schema.processlist
           WHERE db = DATABASE() AND id <> CONNECTION_ID() AND info IS NOT NULL`,
    );
    return rows.map(({ query }) => query).join();
  }

  /** Holds `first` in a hook until `second` has been answered or waits for it. */
  async function overlap(hook: string, first: () => Promise<Answer>, second: () => Promise<Answer>) {
    let release: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const held = new Promise<void>((reached) => (pause = { hook, reached, released }));
    const answers = [first()];
    await Promise.race([held, answers[0]]);
    expect(pause).toBeUndefined();
    let answered = false;
    answers.push(second().finally(() => (answered = true)));
    for (let last = ''; !answered; await sleep(20)) {
      const now = await waiting();
      if (now && now === last) break;
      last = now;
    }
    release();
    return Promise.all(answers);
  }

  let id = 0;
  const stored = async () => {
    const { state, orphans } = await readBoard(api.dataSource);
    expect(orphans).toEqual([]);
    return state.posts[id];
  };
  beforeEach(async () => {
    for (const tag of [1, 2, 3]) await api.post('/tags', { id: tag });
    await api.post('/posts', { id: ++id, title: 'old', tags: [3] });
  });

  describe.each([
    ['a stored key', 'afterUpdate'],
    ['a new key', 'afterCreate'],
  ])('two upserts of %s', (_, hook) => {
    it.each([
      ['different', [2]],
      ['the same', [1]],
    ])("with %s tags leave the last one's row", async (_, tags) => {
      if (hook === 'afterCreate') id++;
      const upsert = (title: string, tags: number[]) => () =>
        api.put('/posts', { id, title, tags, lines: [{ text: title }] });
      const answers = await overlap(hook, upsert('first', [1]), upsert('second', tags));
      const last = { title: 'second', note: null, tags, lines: ['second'] };
      expect(answers.map(showsOf)).toEqual([
        { title: 'first', note: null, tags: [1], lines: ['first'] },
        last,
      ]);
      expect(await stored()).toMatchObject(last);
    });
  });

  describe('a child of a post that is being soft-deleted', () => {
    const remove = () => api.delete(`/posts/${id}`);

    it.each(['beforeDelete', 'afterDelete'])('is refused once the delete is at %s', async (hook) => {
      const answers = await overlap(hook, remove, () => api.post(`/posts/${id}/comments`, { text: 'late' }));
      expect(answers.map(({ status }) => status)).toEqual([204, 404]);
      expect(await stored()).toMatchObject({ deleted: true, comments: [] });
    });

    it.each(['beforeCreate', 'afterCreate'])(
      'is refused, or deleted with it, when it was at %s',
      async (hook) => {
        const [child, deletion] = await overlap(
          hook,
          () => api.post(`/posts/${id}/reviews`, { text: 'early' }),
          remove,
        );
        expect(deletion.status).toBe(204);
        expect([
          [201, ['early']],
          [404, []],
        ]).toContainEqual([child.status, (await stored()).comments]);
      },
    );
  });

  describe('a link to a tag that is being deleted', () => {
    const link = () => api.patch(`/posts/${id}`, { title: 'new', tags: [1] });
    const remove = () => api.delete('/tags/1');

    it.each(['beforeDelete', 'afterDelete'])('is refused once the delete is at %s', async (hook) => {
      const answers = await overlap(hook, remove, link);
      expect(answers.map(({ status }) => status)).toEqual([204, 400]);
      expect(await stored()).toMatchObject({ title: 'old', tags: [3] });
    });

    it.each(['beforeUpdate', 'afterUpdate'])(
      'is refused, or goes with the tag, when it was at %s',
      async (hook) => {
        const [change, deletion] = await overlap(hook, link, remove);
        const { title, tags } = await stored();
        expect(deletion.status).toBe(204);
        expect([
          [200, 'new', []],
          [400, 'old', [3]],
        ]).toContainEqual([change.status, title, tags]);
      },
    );
  });
});
