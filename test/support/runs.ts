/** Whether this run makes the long searches, as `.ci/run` does once on each database. */
export const isThorough = process.env.TEST_THOROUGH === '1';

/** How many generated cases a costly property tries: all in a thorough run, and else a fifth. */
export const runs = (thorough: number) => (isThorough ? thorough : Math.ceil(thorough / 5));
