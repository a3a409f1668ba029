import { userInfo } from 'node:os';
import { parseArgs } from 'node:util';
import { contenders } from './contenders.mjs';
import { extras } from './extras/index.mjs';
import { workloads } from './workloads.mjs';

const HELP = `npm run bench -- [flags]

  --platform NAME     every contender's server: express (default, with tuneExpress), express-plain or fastify
  --only A,B          workloads: ${Object.keys(workloads).join(', ')}
                      extras: ${Object.keys(extras).join(', ')}
                      or all of a kind: workloads, extras (default: both)
  --contenders A,B    ${Object.keys(contenders).join(', ')} (default: all); the extras need restkit
  --rounds N          interleaved rounds, of which the median counts (default: 11)
  --seconds N         for each contender in a round (default: 1)
  --connections N     concurrent requests (default: 10)
  --profile           after a workload's rounds, profile the first contender into test/bench/profiles/
  --json FILE         also write the results there; "node test/bench/chart.mjs FILE chart.svg" draws them

BENCH_DATABASE_URL names a PostgreSQL or MariaDB (mysql://) server; the default is the local PostgreSQL.
The data goes into a database of its own there, restkit_bench, and stays for the next run.`;

const flags = {
  platform: { type: 'string', default: 'express' },
  only: { type: 'string', default: 'workloads,extras' },
  contenders: { type: 'string', default: Object.keys(contenders).join() },
  rounds: { type: 'string', default: '11' },
  seconds: { type: 'string', default: '1' },
  connections: { type: 'string', default: '10' },
  profile: { type: 'boolean', default: false },
  json: { type: 'string' },
  help: { type: 'boolean' },
};

function oneOf(flag, name, known) {
  if (!known.includes(name)) throw new Error(`--${flag} takes ${known.join(', ')}; not "${name}".`);
  return name;
}

function positive(flag, text, isValid) {
  if (!(isValid(Number(text)) && Number(text) > 0)) throw new Error(`--${flag} can't be "${text}".`);
  return Number(text);
}

export function readOptions() {
  const { values } = parseArgs({ options: flags });
  if (values.help) {
    console.log(HELP);
    process.exit();
  }
  const measurements = Object.keys({ workloads, ...workloads, extras, ...extras });
  const only = values.only.split(',').map((name) => oneOf('only', name, measurements));
  const chosen = (kind, all) => Object.keys(all).filter((name) => only.includes(name) || only.includes(kind));
  const names = values.contenders
    .split(',')
    .map((name) => oneOf('contenders', name, Object.keys(contenders)));
  const options = {
    url: process.env.BENCH_DATABASE_URL || `postgres://${userInfo().username}@127.0.0.1:5432/postgres`,
    platform: oneOf('platform', values.platform, ['express', 'express-plain', 'fastify']),
    contenders: [...new Set(names)],
    workloads: chosen('workloads', workloads),
    extras: names.includes('restkit') ? chosen('extras', extras) : [],
    rounds: positive('rounds', values.rounds, Number.isInteger),
    seconds: positive('seconds', values.seconds, Number.isFinite),
    connections: positive('connections', values.connections, Number.isInteger),
    profile: values.profile,
    json: values.json,
  };
  if (options.workloads.length + options.extras.length === 0) throw new Error('The extras need restkit.');
  return options;
}
