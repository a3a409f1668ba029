import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { withApps } from '../app.mjs';
import { figure } from '../report.mjs';
import { interleave, millisecondsOf } from '../rounds.mjs';
import { atLeast } from '../targets.mjs';

const POOL_SIZE = 10;
const times = (make) => Array.from({ length: POOL_SIZE }, make);

async function untilNapping(database, count) {
  const deadline = Date.now() + 5000;
  while ((await database.countNapping()) !== count) {
    if (Date.now() > deadline) throw new Error(`The database never had ${count} slow queries running.`);
    await setTimeout(10);
  }
}

async function waitAfterAbandoning(app, database) {
  const read = () => app.send({ path: '/posts/1' });
  await Promise.all(times(read));
  // Hanging up is reported as an error of the request.
  const slow = times(() => get(`${app.origin}/naps/1`, { agent: false }).on('error', () => {}));
  await untilNapping(database, POOL_SIZE).finally(() => slow.forEach((request) => request.destroy()));
  const wait = await millisecondsOf(read);
  await untilNapping(database, 0);
  return wait;
}

export function abandoned(context) {
  const variants = [true, false].map((abortable) => ({ app: 'extras/features', abortable }));
  return withApps(context, variants, async (abortable, plain) => {
    const { on, off } = await interleave(context.options.rounds, {
      on: () => waitAfterAbandoning(abortable, context.database),
      off: () => waitAfterAbandoning(plain, context.database),
    });
    return {
      ...atLeast('served sooner after ten abandoned 2 s queries', off.median / on.median, 20),
      from: `${figure(on.median)} ms with AbortableModule, ${figure(off.median)} ms without`,
    };
  });
}
