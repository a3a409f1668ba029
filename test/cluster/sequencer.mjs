const isLongest = ({ path }) => Number(path.endsWith('shapes.cluster.ts'));

/** Starts the longest file first, so that all the others run beside it. */
export default class LongestFirst {
  sort(tests) {
    return tests.toSorted((a, b) => isLongest(b) - isLongest(a));
  }

  /** Jest calls this after a run. The order is fixed, so there is nothing to remember. */
  cacheResults() {}
}
