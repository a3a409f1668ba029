import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { CrudModule } from '../../lib';
import { fillForum, forum, Reply, Topic } from '../query/forum';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

let api: App;
beforeAll(async () => {
  const open = { entity: Topic, path: 'open', includable: ['replies'] };
  const ruled = {
    entity: Reply,
    path: 'ruled',
    includable: ['votes'],
    fieldAccess: { remark: { read: () => false } },
  };
  api = await startApp({ entities: forum, imports: [CrudModule.forFeature([open, ruled] as any)] });
  await fillForum(api.dataSource);
});
afterAll(() => api.close());

async function countOf(rows: string) {
  const [{ n }] = await api.dataSource.query(`SELECT COUNT(*) AS n FROM ${rows}`);
  return Number(n);
}

it('answers a simple PATCH with the counts that it selects', async () => {
  const { body } = await api.patch('/open/1?select=title,replies.$count', { title: 'new' });
  const replies = await countOf('replies WHERE topic_id = 1 AND deleted_at IS NULL');
  expect(body).toEqual({ title: 'new', $count: { replies } });
});

it("keeps the counts in a write's answer from which a field rule takes a column", async () => {
  const created = await api.post('/ruled?select=*,votes.$count', { topicId: 2 });
  expect(created.body.$count).toEqual({ votes: 0 });
  const { id } = created.body;
  await api.dataSource.query(`INSERT INTO votes (reply_id) VALUES (${id})`);
  const { body } = await api.patch(`/ruled/${id}?select=*,votes.$count`, { score: 9 });
  expect(body).toMatchObject({ score: 9, $count: { votes: 1 } });
  expect(body).not.toHaveProperty('remark');
});

(dialect === 'postgres' ? it : it.skip)(
  'commits no lone statement that the driver may give up on',
  async () => {
    const impatient = await startApp({
      entities: forum,
      database: { extra: { query_timeout: 60_000 } },
      imports: [CrudModule.forFeature([{ entity: Topic, path: 'topics' }])],
    });
    try {
      expect(await impatient.statementsOf(() => impatient.post('/topics', { title: 'a' }))).toContain(
        'COMMIT',
      );
      expect(await impatient.statementsOf(() => impatient.patch('/topics/1', { title: 'b' }))).toContain(
        'COMMIT',
      );
    } finally {
      await impatient.close();
    }
  },
);
