export const figure = (value) =>
  value.toLocaleString('en', {
    maximumFractionDigits: Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2,
  });

const SERVERS = {
  express: 'all on Express with tuneExpress',
  'express-plain': 'all on plain Express',
  fastify: 'all on Fastify',
};

export function describeSetUp({ database, platform, rounds, seconds, connections, machine }) {
  return [
    `${database}, ${SERVERS[platform]}, ${machine}`,
    `Medians of ${rounds} interleaved rounds of ${seconds} s on ${connections} connections`,
  ];
}

/** Markdown that also lines up in a terminal. */
function table(header, rows) {
  if (rows.length === 0) return [];
  const widths = header.map((_, i) => Math.max(...[header, ...rows].map((row) => row[i].length)));
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [[header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')];
}

function verdict(check) {
  if (!check) return '';
  const target = 'atLeast' in check ? `≥ ${check.atLeast}` : `≤ ${check.atMost}`;
  return `${figure(check.value)} ${check.unit} (${target}) ${check.met ? 'met' : 'MISSED'}`;
}

function speed(result) {
  if (!result) return '';
  const spread = (Math.max(...result.samples) - Math.min(...result.samples)) / 2 / result.median;
  return figure(result.median) + (result.samples.length > 1 ? ` ±${Math.round(spread * 100)}%` : '');
}

export function report({ setUp, contenders, workloads, extras, failures }) {
  const speeds = workloads.map(({ label, throughputs }) => [
    label,
    ...Object.keys(contenders).map((name) => speed(throughputs[name])),
  ]);
  const ratios = workloads
    .filter(({ ratios }) => Object.values(ratios).some(Boolean))
    .map(({ label, ratios }) => [label, ...[ratios.peer, ratios.sql, ratios.repository].map(verdict)]);
  return [
    describeSetUp(setUp).join('\n'),
    ...table(['requests a second', ...Object.values(contenders)], speeds),
    ...table(['nest-restkit against', 'the faster peer', 'hand-written SQL', 'a repository'], ratios),
    ...table(
      ['measurement', 'result', 'from'],
      extras.map((check) => [check.label, verdict(check), check.from]),
    ),
    ...failures.map(({ name, message }) => `FAILED ${name}: ${message}`),
  ].join('\n\n');
}
