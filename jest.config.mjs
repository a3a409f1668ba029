import { availableParallelism } from 'node:os';

const typeorm = process.env.TEST_TYPEORM === '0.3' ? { '^typeorm(/.*)?$': 'typeorm-0.3$1' } : {};

export default {
  roots: ['<rootDir>/lib', '<rootDir>/test'],
  testEnvironment: '<rootDir>/test/support/environment.mjs',
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  testPathIgnorePatterns: ['/node_modules/'],
  modulePathIgnorePatterns: [
    '<rootDir>/test/bench',
    '<rootDir>/test/package/',
    '<rootDir>/test/react-admin/',
  ],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['ts-jest', { useESM: true }] },
  moduleNameMapper: {
    '^nest-restkit$': '<rootDir>/lib/index.ts',
    '^nest-restkit/(.*)$': '<rootDir>/lib/$1/index.ts',
    // Fastify's middleware plugin requires the ESM-only version 9, which jest can't do on Node 20.
    '^path-to-regexp$': '<rootDir>/node_modules/path-to-regexp',
    ...typeorm,
  },
  collectCoverageFrom: ['lib/**/*.ts'],
  coverageProvider: 'v8',
  testTimeout: 120_000,
  // Jest would leave one core idle, which is half of a small machine.
  maxWorkers: Math.max(2, availableParallelism() - 1),
  // Jest keeps every ES module it has loaded; recycling workers keeps the run's memory flat.
  workerIdleMemoryLimit: '1500MB',
  // A worker with such a heap can take over the usual half second to free it, which jest would report as a leak.
  workerGracefulExitTimeout: 10_000,
};
