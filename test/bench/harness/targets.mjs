export const atLeast = (label, value, target, unit = '×') => ({
  label,
  value,
  unit,
  atLeast: target,
  met: value >= target,
});

export const atMost = (label, value, target, unit = '×') => ({
  label,
  value,
  unit,
  atMost: target,
  met: value <= target,
});

/** nest-restkit's throughput against each kind of contender that ran. */
export function ratiosOf(throughputs, targets) {
  const { restkit, paginate, dataui, repository, sql } = throughputs;
  if (!restkit) return {};
  const against = (label, others, target) => {
    const medians = others.flatMap((other) => other?.median ?? []);
    return medians.length > 0 ? atLeast(label, restkit.median / Math.max(...medians), target) : undefined;
  };
  return {
    peer: against('the faster peer', [paginate, dataui], targets.peer),
    sql: against('hand-written SQL', [sql], targets.sql),
    repository: against('a repository', [repository], 1),
  };
}
