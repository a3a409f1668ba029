import { withApps } from '../app.mjs';
import { contenders } from '../contenders.mjs';
import { FEED_SORT } from '../deep-cursor.mjs';
import { throughput } from '../load.mjs';
import { figure } from '../report.mjs';
import { interleaveWarm } from '../rounds.mjs';
import { atMost } from '../targets.mjs';
import { workloads } from '../workloads.mjs';

export function depth(context) {
  const { options, database } = context;
  return withApps(context, [contenders.restkit], async (app) => {
    const latency = (requests) => async () =>
      1000 / (await throughput(app, requests, { seconds: options.seconds / 2, connections: 1 }));
    const { deep, first } = await interleaveWarm(options.rounds, {
      deep: latency(await workloads.cursor.requests.restkit({ app, database })),
      first: latency([{ path: `/posts?${FEED_SORT}&limit=20&cursor=` }]),
    });
    return {
      ...atMost('time at row 150,000, against the first cursor page', deep.median / first.median, 1.5),
      from: `${figure(deep.median)} and ${figure(first.median)} ms`,
    };
  });
}
