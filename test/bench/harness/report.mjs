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

/** Markdown that also lines up in a terminal. A column is its heading and a function; an empty one is left out. */
function table(corner, workloads, columns) {
  const filled = columns
    .map(([heading, cellOf]) => [heading, ...workloads.map((workload) => cellOf(workload) ?? '')])
    .filter((cells) => cells.slice(1).some(Boolean));
  if (filled.length === 0) return [];
  const aligned = [[corner, ...workloads.map(({ label }) => label)], ...filled].map((cells, index) => {
    const width = Math.max(...cells.map((cell) => cell.length));
    const [heading, ...rest] = cells.map((cell) => (index ? cell.padStart(width) : cell.padEnd(width)));
    return [heading, (index ? ':' : '').padStart(width, '-'), ...rest];
  });
  return [aligned[0].map((_, row) => `| ${aligned.map((cells) => cells[row]).join(' | ')} |`).join('\n')];
}

const RIVALS = { baseline: ['baseline'], 'hand-written': ['sql'], 'faster peer': ['paginate', 'dataui'] };

/** nest-restkit's speed over that of the fastest of `rivals`. */
function ratio(results, rivals) {
  const speeds = rivals.flatMap((name) => results?.[name]?.speed ?? []);
  return results?.restkit && speeds.length > 0 ? results.restkit.speed / Math.max(...speeds) : undefined;
}

const times = (value) => value && (value < 10 ? value.toFixed(2) : figure(value));

/** The real application's ratio, and its share of the bare one's. */
function realRatio({ bare, real }, rivals) {
  const share = ratio(real, rivals) / ratio(bare, rivals);
  return share ? `${times(ratio(real, rivals))} (${Math.round(share * 100)}%)` : times(ratio(real, rivals));
}

function detail(result) {
  if (!result) return undefined;
  const { speed, speeds, inApp, inDatabase } = result;
  const spread = `±${Math.round(((Math.max(...speeds) - Math.min(...speeds)) / 2 / speed) * 100)}%`;
  return `${inApp ? `${figure(inApp)} + ${figure(inDatabase)}` : figure(speed)} ${spread}`;
}

/** A table of each application's rounds, and then the manual's table. */
export function report({ setUp, contenders, workloads, failures }) {
  const each = (cellOf) =>
    Object.entries(contenders).map(([name, label]) => [label, (workload) => cellOf(workload, name)]);
  const rivals = Object.entries(RIVALS);
  const details = (kind) =>
    table(
      `${kind}: ${setUp.cpu ? 'µs in the app + the database' : 'requests a second'}`,
      workloads,
      each((workload, name) => detail(workload[kind]?.[name])),
    );
  return [
    describeSetUp(setUp).join('\n'),
    ...details('bare'),
    ...details('real'),
    ...table(setUp.cpu ? 'requests a processor second' : 'requests a second', workloads, [
      ...each(({ bare }, name) => bare?.[name] && figure(bare[name].speed)),
      ...rivals.map(([label, names]) => [`÷ ${label}`, ({ bare }) => times(ratio(bare, names))]),
      ...rivals.map(([label, names]) => [`real app ÷ ${label}`, (workload) => realRatio(workload, names)]),
    ]),
    ...failures.map(({ name, message }) => `FAILED ${name}: ${message}`),
  ].join('\n\n');
}
