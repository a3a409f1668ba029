// Sends the same requests to this library and to the published peers, on PostgreSQL. Arguments go to jest.
// The peers need Nest 11, so they run in processes of their own, from the benchmark's install.
import { spawnSync } from 'node:child_process';
import { installPackages } from '../bench/harness/install.mjs';

installPackages();
const jest = [
  '--experimental-vm-modules',
  '--disable-warning=ExperimentalWarning',
  'node_modules/jest/bin/jest.js',
];
const { status } = spawnSync(
  process.execPath,
  // The option comes last, as it would take a file's name for another pattern.
  [...jest, ...process.argv.slice(2), '--testMatch=<rootDir>/test/peers/**/*.peer.ts'],
  {
    stdio: 'inherit',
    env: {
      ...process.env,
      TEST_DATABASE_URL: process.env.POSTGRES_URL || 'postgres://root@127.0.0.1:5432/test',
    },
  },
);
process.exit(status ?? 1);
