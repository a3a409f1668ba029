import { warnOnceOf } from '../../core/warn-once';

/** The options of `@TypedMongo()`, `@TypedPredicate()` and `@TypedWhere()`. */
export interface TypedFilterReading {
  /**
   * Reads times without an offset, quotes in a list, nulls and a request without a filter as nestjs-query-filter does.
   * Default: false, with a warning the first time that each case comes up.
   */
  exact?: boolean;
}

/** What nestjs-query-filter does in each case that the `exact` option decides, and what is done here without it. */
const CASES = {
  zone: "reads a time without an offset in the server's zone. Here it is UTC",
  quotes: 'splits a list at every comma, and keeps its quotes. Here an item in quotes may hold commas',
  noFilter: 'gives null for a request without a filter. Here it is {}, which matches every row',
  nullAsZero: 'counts a null as 0 for lt, lte, gt and gte. Here it meets none of them',
  nullDiffers: 'lets a null meet ne and nin. Here, in SQL, it meets neither',
};

/** Whether to do as nestjs-query-filter does, in a case that has just come up. */
export type IsExact = (name: keyof typeof CASES) => boolean;

/** An application that hasn't chosen is told, once for each subject. */
export function exactness({ exact }: TypedFilterReading, origin: string, subject: object): IsExact {
  return (name) => {
    if (exact === undefined)
      warnOnceOf(
        subject,
        `${origin}: nestjs-query-filter ${CASES[name]}. Give { exact: true } to do as it does, or false to keep this.`,
      );
    return exact === true;
  };
}
