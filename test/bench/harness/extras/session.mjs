import { withApps } from '../app.mjs';
import { throughput } from '../load.mjs';
import { figure } from '../report.mjs';
import { interleaveWarm } from '../rounds.mjs';
import { atLeast } from '../targets.mjs';

/** A row takes one statement, and so four round trips with a session. The page takes three, and so six. */
const READS = [
  ['a row', '/posts/1', 0.25],
  ['a page with relations', '/posts?limit=20&count=none&include=author,tags,comments', 0.5],
];

export async function session(context) {
  const { options, database } = context;
  if (database.dialect !== 'postgres') return [];
  return withApps(context, [{ app: 'extras/session' }, { app: 'extras/no-session' }], async (on, off) => {
    const checks = [];
    for (const [label, path, target] of READS) {
      const load = (app) => () => throughput(app, [{ path }], options);
      const { ours, plain } = await interleaveWarm(options.rounds, { ours: load(on), plain: load(off) });
      checks.push({
        ...atLeast(`${label} with a database session, against none`, ours.median / plain.median, target),
        from: `${figure(ours.median)} and ${figure(plain.median)} requests a second`,
      });
    }
    return checks;
  });
}
