// Draws the results of `npm run bench -- --json results.json`: node test/bench/chart.mjs results.json chart.svg
import { readFileSync, writeFileSync } from 'node:fs';
import { describeSetUp, figure } from './harness/report.mjs';

const [WIDTH, MARGIN, LABELS, LONGEST, ROW] = [760, 20, 150, 520, 18];
const COLOURS = { restkit: '#d6204b', sql: '#414b5a' };

const escape = (words) => words.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, words, style = '') => `<text x="${x}" y="${y}" ${style}>${escape(words)}</text>`;

/** Each workload has its own scale: their speeds differ by a factor of hundreds. */
function group({ label, bare }, contenders, top) {
  const fastest = Math.max(...Object.values(bare).map(({ speed }) => speed));
  const bars = Object.entries(bare).flatMap(([name, { speed }], index) => {
    const y = top + (index + 1) * ROW;
    const width = Math.max(1, Math.round((speed / fastest) * LONGEST));
    return [
      text(LABELS - 8, y, contenders[name], 'text-anchor="end"'),
      `<rect x="${LABELS}" y="${y - 11}" width="${width}" height="14" fill="${COLOURS[name] ?? '#aab2bf'}"/>`,
      text(LABELS + width + 6, y, figure(speed)),
    ];
  });
  return [text(MARGIN, top, label, 'font-weight="bold"'), ...bars];
}

function chart({ setUp, contenders, workloads }) {
  const title = 'Requests a second (longer is better; each workload has its own scale)';
  const shapes = [text(MARGIN, 28, title, 'font-size="15" font-weight="bold"')];
  let top = 58;
  for (const workload of workloads.filter(({ bare }) => bare)) {
    shapes.push(...group(workload, contenders, top));
    top += (Object.keys(workload.bare).length + 2) * ROW;
  }
  shapes.push(...describeSetUp(setUp).map((line, i) => text(MARGIN, top + i * ROW, line, 'font-size="10"')));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${top + 2 * ROW}" role="img" font-family="sans-serif" font-size="12" fill="#1f2530">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...shapes,
    '</svg>\n',
  ].join('\n');
}

const [input, output] = process.argv.slice(2);
if (output) {
  writeFileSync(output, chart(JSON.parse(readFileSync(input, 'utf8'))));
} else {
  console.error('Usage: node test/bench/chart.mjs results.json chart.svg');
  process.exitCode = 1;
}
