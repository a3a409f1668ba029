import suite from '../../jest.config.mjs';

export default {
  ...suite,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/cluster/*.cluster.ts'],
  testSequencer: '<rootDir>/test/cluster/sequencer.mjs',
  maxWorkers: 2,
  testTimeout: 600_000,
};
