interface Settings {
  /** The file that exports `metadata`, relative to this folder. */
  app: string;
  platform: 'express' | 'express-plain' | 'fastify';
  dialect: 'postgres' | 'mysql';
  url: string;
  /** For extras/resources: how many of its entities are served. */
  resources?: number;
  /** For the apps on nest-restkit. Default: true. */
  abortable?: boolean;
}

/** What the harness started this process with. */
export const settings: Settings = JSON.parse(process.env.BENCH_SETTINGS!);

export const POOL_SIZE = 10;

/** `pg` would close a contender's connections while it waits for its turn, and new ones are slow for seconds. */
export const KEEP_CONNECTIONS = { idleTimeoutMillis: 0 };
