import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { assertAgreement } from './agreement.mjs';
import { withApps } from './app.mjs';
import { contenders } from './contenders.mjs';
import { withDatabase } from './database.mjs';
import { extras } from './extras/index.mjs';
import { throughput } from './load.mjs';
import { profile } from './profile.mjs';
import { report } from './report.mjs';
import { interleaveWarm, WARM_UP_ROUNDS } from './rounds.mjs';
import { ratiosOf } from './targets.mjs';
import { workloads } from './workloads.mjs';

async function entrantsOf({ options, database }, workload, apps) {
  const entrants = [];
  for (const [index, name] of options.contenders.entries()) {
    const app = apps[index];
    const requests = await workload.requests[contenders[name].speaks]?.({ app, database });
    if (requests) entrants.push({ name, app, requests });
  }
  return entrants;
}

async function runWorkload(context, name, apps) {
  const { options, database } = context;
  const workload = workloads[name];
  const entrants = await entrantsOf(context, workload, apps);
  const tidy = () => workload.writes && database.restore();
  const turn = ({ app, requests }, seconds) =>
    throughput(app, requests, { ...options, seconds }).finally(tidy);

  await assertAgreement(workload, entrants, database).finally(tidy);
  const turns = entrants.map((entrant) => [entrant.name, () => turn(entrant, options.seconds)]);
  const throughputs = await interleaveWarm(options.rounds, Object.fromEntries(turns), WARM_UP_ROUNDS);
  if (options.profile && entrants.length > 0) {
    const [first] = entrants;
    const work = () => throughput(first.app, first.requests, { ...options, seconds: options.seconds * 2 });
    await profile(`${first.name}-${name}`, first.app, work).finally(tidy);
  }
  return { name, label: workload.label, throughputs, ratios: ratiosOf(throughputs, workload.targets) };
}

/** One failed measurement doesn't cost the others, but it fails the run. */
async function runEach(names, run, failures) {
  const results = [];
  for (const name of names) {
    console.error(`Measuring ${name}`);
    try {
      results.push(await run(name));
    } catch (error) {
      failures.push({ name, message: error.message });
    }
  }
  return results;
}

async function measure(context) {
  const { options, database } = context;
  const { platform, rounds, seconds, connections } = options;
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}`;
  const field = options.contenders.map((name) => contenders[name]);
  const inNewProcesses = (name) => withApps(context, field, (...apps) => runWorkload(context, name, apps));
  const failures = [];
  return {
    setUp: { machine, database: database.version, platform, rounds, seconds, connections },
    contenders: Object.fromEntries(options.contenders.map((name) => [name, contenders[name].label])),
    workloads: await runEach(options.workloads, inNewProcesses, failures),
    extras: (await runEach(options.extras, (name) => extras[name](context), failures)).flat(),
    failures,
  };
}

export async function benchmark(options) {
  const results = await withDatabase(options.url, (database) => measure({ options, database }));
  console.log(report(results));
  if (options.json) writeFileSync(options.json, `${JSON.stringify(results, null, 2)}\n`);
  if (results.failures.length > 0) process.exitCode = 1;
}
