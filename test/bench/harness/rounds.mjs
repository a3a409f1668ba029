const FEWEST_TURNS = 3;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Takes each of `turns` once a round, each round starting with another, so that a busy moment of the machine falls on
 * all alike. A turn lasts until its requests are answered, so one for which `hasHadEnough` holds sits the rest out.
 */
async function interleave(turns, rounds, hasHadEnough) {
  const samples = turns.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let offset = 0; offset < turns.length; offset++) {
      const index = (round + offset) % turns.length;
      if (!hasHadEnough(samples[index])) samples[index].push(await turns[index]());
    }
  }
  return samples;
}

const secondsOf = (samples) => samples.reduce((sum, { seconds }) => sum + seconds, 0);

/** The samples of each turn, after a warm-up: V8 optimises a request's code only after thousands of them. */
export async function takeTurns(turns, { rounds, seconds, warmUp }) {
  await interleave(turns, Math.ceil(warmUp / seconds), (samples) => secondsOf(samples) >= warmUp);
  const share = 1.5 * rounds * seconds;
  return interleave(turns, rounds, (samples) => samples.length >= FEWEST_TURNS && secondsOf(samples) > share);
}
