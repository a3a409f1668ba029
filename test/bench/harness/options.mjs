import { userInfo } from 'node:os';
import { parseArgs } from 'node:util';
import { contenders } from './contenders.mjs';
import { workloads } from './workloads.mjs';

const USUAL = Object.keys(contenders).filter((name) => name !== 'baseline');

const HELP = `npm run bench -- [flags]

  --only A,B          ${Object.keys(workloads).join(', ')} (default: all)
  --apps A,B          bare, real (default: both); test/bench/apps/real-app.ts describes the second
  --contenders A,B    ${USUAL.join(', ')} (default: all)
  --baseline FOLDER   a copy of an earlier dist/, which runs as one more contender
  --platform NAME     every contender's server: express (default, with tuneExpress), express-plain or fastify
  --rounds N          interleaved rounds, of which the median counts (default: 5)
  --seconds N         for each contender in a round (default: 0.6)
  --warm-up N         seconds for each contender before the rounds (default: 3)
  --connections N     concurrent requests (default: 10)
  --cpu               measure the processor time of a request, in the app and the database, for a busy machine
  --profile           after the rounds, profile the first contender into test/bench/profiles/
  --json FILE         also write the results there; "node test/bench/chart.mjs FILE chart.svg" draws them
  --database SUFFIX   use restkit_bench_SUFFIX, so that two checkouts can run at once

BENCH_DATABASE_URL names a PostgreSQL or MariaDB (mysql://) server; the default is the local PostgreSQL.
The data goes into a database of its own there, restkit_bench, and stays for the next run.`;

const flags = {
  only: { type: 'string', default: Object.keys(workloads).join() },
  apps: { type: 'string', default: 'bare,real' },
  contenders: { type: 'string', default: USUAL.join() },
  baseline: { type: 'string' },
  platform: { type: 'string', default: 'express' },
  rounds: { type: 'string', default: '5' },
  seconds: { type: 'string', default: '0.6' },
  'warm-up': { type: 'string', default: '3' },
  connections: { type: 'string', default: '10' },
  cpu: { type: 'boolean', default: false },
  profile: { type: 'boolean', default: false },
  json: { type: 'string' },
  database: { type: 'string' },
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
  const listOf = (flag, known) =>
    [...new Set(values[flag].split(','))].map((name) => oneOf(flag, name, known));
  if (!/^[a-z\d_]*$/.test(values.database ?? ''))
    throw new Error('--database takes small letters and digits.');
  return {
    url: process.env.BENCH_DATABASE_URL || `postgres://${userInfo().username}@127.0.0.1:5432/postgres`,
    database: values.database ? `restkit_bench_${values.database}` : 'restkit_bench',
    workloads: listOf('only', Object.keys(workloads)),
    apps: listOf('apps', ['bare', 'real']),
    contenders: [...listOf('contenders', USUAL), ...(values.baseline ? ['baseline'] : [])],
    baseline: values.baseline,
    platform: oneOf('platform', values.platform, ['express', 'express-plain', 'fastify']),
    rounds: positive('rounds', values.rounds, Number.isInteger),
    seconds: positive('seconds', values.seconds, Number.isFinite),
    warmUp: positive('warm-up', values['warm-up'], Number.isFinite),
    connections: positive('connections', values.connections, Number.isInteger),
    cpu: values.cpu,
    profile: values.profile,
    json: values.json,
  };
}
