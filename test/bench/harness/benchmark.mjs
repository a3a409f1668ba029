import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { assertAgreement } from './agreement.mjs';
import { withApps } from './app.mjs';
import { contenders } from './contenders.mjs';
import { withDatabase } from './database.mjs';
import { load } from './load.mjs';
import { withProcessorTime } from './processor-time.mjs';
import { profile } from './profile.mjs';
import { report } from './report.mjs';
import { median, takeTurns } from './rounds.mjs';
import { workloads } from './workloads.mjs';

/** `speed` is requests a second: of the clock, or with --cpu of processor time. */
function summary(samples, { cpu }) {
  const speeds = samples.map(({ count, seconds, inApp, inDatabase }) =>
    cpu ? 1e6 / (inApp + inDatabase) : count / seconds,
  );
  const middle = (part) => median(samples.map((sample) => sample[part]));
  return {
    speed: median(speeds),
    speeds,
    ...(cpu && { inApp: middle('inApp'), inDatabase: middle('inDatabase') }),
  };
}

async function compare({ options, database, isReal }, name, apps) {
  const workload = workloads[name];
  const entrants = [];
  for (const app of apps) {
    entrants.push({ app, requests: await workload.requests[contenders[app.name].speaks]({ app, database }) });
  }
  await assertAgreement(workload, entrants, database);

  const tidy = () => workload.writes && database.restore();
  const turns = entrants.map(({ app, requests }) => () => {
    const turn = () => load(app, requests, options);
    return (options.cpu ? withProcessorTime(app, database, turn) : turn()).finally(tidy);
  });
  const samples = await takeTurns(turns, options);
  if (options.profile) {
    const [{ app, requests }] = entrants;
    const work = () => load(app, requests, { ...options, seconds: options.seconds * options.rounds });
    await profile(`${app.name}-${name}-${isReal ? 'real' : 'bare'}`, app, work).finally(tidy);
  }
  return Object.fromEntries(apps.map((app, index) => [app.name, summary(samples[index], options)]));
}

/** Each comparison has new processes. One that fails doesn't cost the others, but it fails the run. */
async function measureWorkload({ options, database }, name, failures) {
  const { label, requests } = workloads[name];
  const names = options.contenders.filter((contender) => contenders[contender].speaks in requests);
  const result = { name, label };
  if (names.length === 0) return result;
  for (const kind of options.apps) {
    console.error(`Measuring ${name}, ${kind}`);
    const context = { options, database, isReal: kind === 'real' };
    try {
      result[kind] = await withApps(context, names, (apps) => compare(context, name, apps));
    } catch (error) {
      failures.push({ name: `${name}, ${kind}`, message: error.message });
      await database.restore();
    }
  }
  return result;
}

async function measure(options, database) {
  const { platform, rounds, seconds, connections, cpu } = options;
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`;
  const results = {
    setUp: { machine, database: database.version, platform, rounds, seconds, connections, cpu },
    contenders: Object.fromEntries(options.contenders.map((name) => [name, contenders[name].label])),
    workloads: [],
    failures: [],
  };
  for (const name of options.workloads) {
    results.workloads.push(await measureWorkload({ options, database }, name, results.failures));
  }
  return results;
}

export async function benchmark(options) {
  const results = await withDatabase(options, (database) => measure(options, database));
  console.log(report(results));
  if (options.json) writeFileSync(options.json, `${JSON.stringify(results, null, 2)}\n`);
  if (results.failures.length > 0) process.exitCode = 1;
}
