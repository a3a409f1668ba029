import { globalConfig } from './global-config';
import { logger } from './log';

/** What nestjs-paginate does in each case that the `exact` option decides, and what is done here without it. */
const CASES = {
  wildcards: 'takes "%" and "_" in a search, $ilike or $sw for wildcards. Here they are text',
  joiners: 'takes "$or:" and "$and:" for a part of the value. Here they join filters',
  quotes: 'splits a list at every comma. Here an item in quotes may hold commas',
  json: 'compares and sorts numbers inside JSON as text. Here they are numbers',
  nulls: 'finds no row for a null in "where". Here it means IS NULL, which shows more rows',
  builderWhere: 'ignores "where" beside a query builder. Here it holds',
  falseRelation: 'loads a relation that is false in "relations". Here it is left out',
  nestedJoins:
    'lets an inner join below a left one choose the related rows only. Here it also chooses the rows of the list',
  deepSorts:
    'sorts through two to-many relations by the first joined row. Here the least or greatest value of all related rows counts, which is faster',
  noLimit: 'answers limit=-1 with the default limit, also above "maxLimit". Here "maxLimit" holds',
  cursors:
    "links every page of rows to a next one, and to a previous one in the reverse order, and drops a builder's order. Here the links end with the list, and the order stays",
};

const logged = new Set<string>();

export function warnOnce(warning: string): void {
  if (!logged.has(warning)) logger.warn(`paginate(): ${warning}`);
  logged.add(warning);
}

/** Whether to do as nestjs-paginate does, in a case that has just come up. An application that hasn't chosen is told. */
export function isExact(name: keyof typeof CASES): boolean {
  const { exact } = globalConfig;
  if (exact === undefined)
    warnOnce(
      `nestjs-paginate ${CASES[name]}. Call updateGlobalConfig({ exact: true }) to do as it does, or give false to keep this.`,
    );
  return exact === true;
}
