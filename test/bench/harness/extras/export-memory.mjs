import { withApps } from '../app.mjs';
import { figure } from '../report.mjs';
import { atMost } from '../targets.mjs';

const COMMENTS = 1_000_000;
const NEWLINE = 10;

async function countLines(response) {
  let lines = 0;
  for await (const chunk of response.body) {
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
  }
  return lines;
}

/** In a fresh process, so that the export can't reuse memory that other work left behind. */
export function exportMemory(context) {
  return withApps(context, [{ app: 'extras/features' }], async (app) => {
    const before = await app.probe('watchMemory');
    const started = performance.now();
    const response = await fetch(`${app.origin}/comments/export?format=csv`);
    if (!response.ok) throw new Error(`The export is a ${response.status}: ${await response.text()}`);
    const lines = await countLines(response);
    const seconds = (performance.now() - started) / 1000;
    if (lines !== COMMENTS + 1) throw new Error(`The export has ${lines} lines, not ${COMMENTS + 1}.`);
    const peak = await app.probe('peakMemory');
    return {
      ...atMost('extra memory to export a million rows as CSV', (peak - before) / 1e6, 100, 'MB'),
      from: `${figure(before / 1e6)} MB resident before, ${figure(seconds)} s`,
    };
  });
}
