import { isDeepStrictEqual } from 'node:util';

const GIVEN = ['authorId', 'title', 'body', 'status', 'views', 'rating', 'publishedAt', 'deletedAt'];
const GENERATED = ['id', 'createdAt'];

const byId = (related) => (Array.isArray(related) ? related.toSorted((a, b) => a.id - b.id) : related);

/** An answer without its contender's envelope, and without what differs between two inserts. */
function essence(workload, body) {
  const rows = [body.data ?? body].flat();
  if (rows.length !== workload.rows) throw new Error(`${rows.length} rows, not ${workload.rows}`);
  if (rows.some((row) => GENERATED.some((field) => !row[field]))) throw new Error('a row without id or date');
  const fields = [...GIVEN, ...(workload.writes ? [] : GENERATED), ...(workload.relations ?? [])];
  return [
    { total: body.total ?? body.meta?.totalItems },
    ...rows.map((row) => Object.fromEntries(fields.map((field) => [field, byId(row[field])]))),
  ];
}

async function answersOf(workload, { app, requests }, database) {
  const answers = [];
  for (const request of new Set([requests[0], requests.at(-1)])) {
    const before = workload.writes && (await database.countPosts());
    answers.push(...essence(workload, await app.send(request)));
    if (workload.writes && (await database.countPosts()) - before !== workload.rows) {
      throw new Error('the rows were not stored');
    }
  }
  return answers;
}

/** Throws unless all entrants give the same rows, in the same order, with the same total. */
export async function assertAgreement(workload, entrants, database) {
  let first;
  for (const entrant of entrants) {
    const answers = await answersOf(workload, entrant, database).catch((error) => {
      throw new Error(`${workload.label}, ${entrant.name}: ${error.message}`, { cause: error });
    });
    first ??= answers;
    const index = answers.findIndex((answer, i) => !isDeepStrictEqual(answer, first[i]));
    if (index < 0) continue;
    const shown = [first, answers].map((list) => JSON.stringify(list[index])).join('\n');
    throw new Error(`${workload.label}: ${entrants[0].name} and ${entrant.name} disagree.\n${shown}`);
  }
}
