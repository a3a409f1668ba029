import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';

const RELATIONS = ['author', 'tags', 'comments'];

const byId = (related) => (Array.isArray(related) ? related.toSorted((a, b) => a.id - b.id) : related);
const rowsOf = (body) => [body.data ?? body].flat();

/** A row without what differs between two inserts, and without the relations that a peer joins only to filter. */
function comparable({ writes, relations = [] }, row) {
  assert(row.id && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(row.createdAt), 'a row without id or date');
  const fields = Object.entries(row).filter(
    ([field]) => !RELATIONS.includes(field) || relations.includes(field),
  );
  return {
    ...Object.fromEntries(fields.map(([field, value]) => [field, byId(value)])),
    ...(writes === 'insert' && { id: undefined, createdAt: undefined }),
  };
}

async function assertStored(request, rows, database) {
  const sent = [request.body.bulk ?? request.body].flat();
  const ids = rows.map(({ id }) => id);
  const stored = await database.query(`SELECT title FROM post WHERE id IN (${ids}) ORDER BY id`);
  const titles = (list) => list.map(({ title }) => title);
  assert(isDeepStrictEqual(titles(stored), titles(sent)), 'the rows were not stored');
}

/** The guard, the interceptor, the scope, the hidden column and the field rule are all at work. */
async function assertRealApp(app, request, workload) {
  const as = (token) => app.fetch({ ...request, token });
  assert.equal((await as('stranger')).status, 401, 'a stranger was let in');
  for (const token of ['member', 'editor']) {
    const response = await as(token);
    assert(response.headers.has('server-timing'), "the interceptor didn't run");
    for (const row of rowsOf(await response.json())) {
      assert(row.tenantId === 1 && !('moderatorNote' in row), `the ${token} saw too much`);
      assert.equal('rating' in row, token === 'editor', `the rule on rating failed for the ${token}`);
    }
  }
  const response = await as('neighbour');
  if (workload.rows === 1 && workload.writes !== 'insert') {
    assert.equal(response.status, 404, "another tenant's post was found");
  } else if (response.ok) {
    assert(
      rowsOf(await response.json()).every((row) => row.tenantId === 2),
      "another tenant's posts were given",
    );
  }
}

async function answersOf(workload, { app, requests }, database) {
  const answers = [];
  for (const request of new Set([requests[0], requests.at(-1)])) {
    const body = await app.send(request);
    const rows = rowsOf(body);
    assert.equal(rows.length, workload.rows, `${rows.length} rows, not ${workload.rows}`);
    if (workload.writes) await assertStored(request, rows, database);
    answers.push(
      { total: body.total ?? body.meta?.totalItems },
      ...rows.map((row) => comparable(workload, row)),
    );
  }
  if (app.isReal) await assertRealApp(app, requests[0], workload);
  if (workload.writes) await database.restore();
  return answers;
}

/** Throws unless all entrants give the same rows with the same fields, in the same order, with the same total. */
export async function assertAgreement(workload, entrants, database) {
  let first;
  for (const entrant of entrants) {
    const { name } = entrant.app;
    const answers = await answersOf(workload, entrant, database).catch((error) => {
      throw new Error(`${name}: ${error.message}`, { cause: error });
    });
    first ??= answers;
    const index = answers.findIndex((answer, i) => !isDeepStrictEqual(answer, first[i]));
    if (index < 0) continue;
    const shown = [first, answers].map((list) => JSON.stringify(list[index])).join('\n');
    throw new Error(`${entrants[0].app.name} and ${name} disagree.\n${shown}`);
  }
}
