import { contextOf } from '../core/context';
import type { Schema } from '../core/openapi/schema';
import { setHeader } from '../core/response-headers';
import { warnOnceOf } from '../core/warn-once';
import { DEFAULT_MAX_LIMIT } from '../query/check/paging';
import type { Page } from '../query/checked-query';
import type { Exchange, ProtocolRules } from './protocol';

const HAS_MORE = 'X-Has-More';

/** A client that asks for no page expects every row, so it gets as many as the options allow. */
export function unpagedLimit({ options }: ProtocolRules): number {
  return options.defaultLimit ?? -1;
}

/** For the protocols whose own library has no bound: tells of rows that a `maxLimit` nobody chose has left out. */
export function warnOfDefaultBound({ hasNext }: Page, { request, query, rules }: Exchange): void {
  const { limit = 0 } = query;
  if (!hasNext || rules.options.maxLimit !== undefined) return;
  if (limit === -1 || limit > DEFAULT_MAX_LIMIT)
    warnOnceOf(
      // An array's model may be made for one request.
      contextOf(request)?.services ?? rules.model,
      `A list of ${rules.model.label} ended at ${DEFAULT_MAX_LIMIT} rows, where its protocol's own library has no bound. Set "maxLimit", to -1 for every row.`,
    );
}

/** The rows alone. The body can't tell that the limit left some out, so a header does. */
export function presentBareArray(page: Page, exchange: Exchange): object[] {
  warnOfDefaultBound(page, exchange);
  const context = contextOf(exchange.request);
  if (page.hasNext && context) setHeader(context, HAS_MORE, 'true');
  return page.data;
}

export function bareArraySchema(row: Schema, rules: ProtocolRules): Schema {
  const limits = [unpagedLimit(rules), rules.options.maxLimit ?? DEFAULT_MAX_LIMIT];
  const most = Math.min(...limits.filter((limit) => limit !== -1));
  const size = most === Infinity ? 'every row' : `at most ${most} rows`;
  return {
    type: 'array',
    items: row,
    description: `Without \`limit\`, ${size}. The header \`${HAS_MORE}: true\` says that more follow.`,
  };
}
