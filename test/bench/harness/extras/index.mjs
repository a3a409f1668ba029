import { abandoned } from './abandoned.mjs';
import { depth } from './depth.mjs';
import { exportMemory } from './export-memory.mjs';
import { overhead } from './overhead.mjs';
import { scale } from './scale.mjs';
import { session } from './session.mjs';
import { startUp } from './start-up.mjs';

/** Measurements of nest-restkit alone. Each starts its own apps, and returns its checks. */
export const extras = {
  overhead,
  'start-up': startUp,
  depth,
  export: exportMemory,
  abandoned,
  scale,
  session,
};
