import suite from '../../jest.config.mjs';

export default {
  ...suite,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/cluster/*.cluster.ts'],
  testSequencer: '<rootDir>/test/cluster/sequencer.mjs',
  maxWorkers: 2,
  // 100,000 requests take minutes of CPU, and a busy machine many times that. Each batch has a limit of its own.
  testTimeout: 3_600_000,
};
