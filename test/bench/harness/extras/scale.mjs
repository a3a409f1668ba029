import { withApps } from '../app.mjs';
import { figure } from '../report.mjs';
import { interleaveWarm, millisecondsOf } from '../rounds.mjs';
import { atMost } from '../targets.mjs';
import { newPosts } from '../workloads.mjs';

// Work that is linear lands on either side of 10, and quadratic work near 100.
const ABOUT_TENFOLD = 12;

async function timeRows(app, request, size) {
  let body;
  const time = await millisecondsOf(async () => (body = await app.send(request)));
  if ((body.data ?? body).length !== size)
    throw new Error(`${request.path} didn't answer with ${size} rows.`);
  return time;
}

/** A folder's id is the number of its notes. */
async function timeCascade(app, size, database) {
  const time = await millisecondsOf(() => app.send({ method: 'DELETE', path: `/folders/${size}` }));
  const [{ total }] = await database.query(
    'SELECT count(*) AS total FROM note WHERE "deletedAt" IS NOT NULL',
  );
  if (Number(total) !== size) throw new Error(`The cascade took ${total} rows, not ${size}.`);
  await app.send({ method: 'POST', path: `/folders/${size}/restore` });
  return time;
}

const kinds = {
  page: { size: 100, time: (app, size) => timeRows(app, { path: `/posts?cursor=&limit=${size}` }, size) },
  bulk: {
    size: 100,
    time: (app, size) => timeRows(app, { method: 'POST', path: '/posts/bulk', body: newPosts(size) }, size),
  },
  cascade: { size: 1000, time: timeCascade },
};

export function scale(context) {
  const { options, database } = context;
  return withApps(context, [{ app: 'extras/features' }], async (app) => {
    const checks = [];
    for (const [name, { size, time }] of Object.entries(kinds)) {
      const { small, large } = await interleaveWarm(options.rounds * 3, {
        small: () => time(app, size, database),
        large: () => time(app, size * 10, database),
      }).finally(database.restore);
      checks.push({
        ...atMost(`time at ten times the ${name} size`, large.median / small.median, ABOUT_TENFOLD),
        from: `${figure(large.median)} ms for ${figure(size * 10)} rows, ${figure(small.median)} ms for ${figure(size)}`,
      });
    }
    return checks;
  });
}
