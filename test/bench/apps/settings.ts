interface Settings {
  /** The file that exports `metadata`, relative to this folder. */
  app: string;
  platform: 'express' | 'express-plain' | 'fastify';
  dialect: 'postgres' | 'mysql';
  url: string;
  /** Whether this is the application that real-app.ts describes, or the bare one. */
  isReal: boolean;
}

/** What the harness started this process with. */
export const settings: Settings = JSON.parse(process.env.BENCH_SETTINGS!);

export const POOL_SIZE = 10;

/** `pg` would close a contender's connections while it waits for its turn, and new ones are slow for seconds. */
export const KEEP_CONNECTIONS = { idleTimeoutMillis: 0 };
