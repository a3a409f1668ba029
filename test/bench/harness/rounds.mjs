/** V8 optimises a request's code only after thousands of them, and a new connection is slow for seconds. */
export const WARM_UP_ROUNDS = 8;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Takes each of `measures` once a round, each round starting with another, so that the machine's moods
 * fall on all alike. Returns `{ median, samples }` under the same names.
 */
export async function interleave(rounds, measures) {
  const names = Object.keys(measures);
  const samples = names.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const index = (round + turn) % names.length;
      samples[index].push(await measures[names[index]]());
    }
  }
  return Object.fromEntries(
    names.map((name, i) => [name, { median: median(samples[i]), samples: samples[i] }]),
  );
}

/** `interleave`, after rounds that don't count. Those take turns too: a process that sits idle stays slower. */
export async function interleaveWarm(rounds, measures, warmUpRounds = 1) {
  await interleave(warmUpRounds, measures);
  return interleave(rounds, measures);
}

export async function millisecondsOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}
