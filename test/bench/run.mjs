// Compares nest-restkit with its peers and with hand-written SQL. `--help` lists the flags.
import { install } from './harness/install.mjs';
import { readOptions } from './harness/options.mjs';

try {
  const options = readOptions();
  install(options);
  // Imported late, because it needs the drivers that were just installed.
  const { benchmark } = await import('./harness/benchmark.mjs');
  await benchmark(options);
} catch (error) {
  console.error(error.message || error);
  process.exitCode = 1;
}
