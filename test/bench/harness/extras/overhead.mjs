import { withApps } from '../app.mjs';
import { contenders } from '../contenders.mjs';
import { throughput } from '../load.mjs';
import { figure } from '../report.mjs';
import { interleaveWarm, WARM_UP_ROUNDS } from '../rounds.mjs';
import { atLeast } from '../targets.mjs';

export function overhead(context) {
  const ping = (app) => () => throughput(app, [{ path: '/ping' }], context.options);
  return withApps(context, [contenders.restkit, { app: 'extras/empty-interceptor' }], async (six, one) => {
    const turns = { ours: ping(six), least: ping(one) };
    const { ours, least } = await interleaveWarm(context.options.rounds, turns, WARM_UP_ROUNDS);
    return {
      ...atLeast('a trivial route, against an empty interceptor', ours.median / least.median, 0.9),
      from: `${figure(ours.median)} and ${figure(least.median)} requests a second`,
    };
  });
}
