import { contextOf } from '../core/context';
import type { Schema } from '../core/openapi/schema';
import { setHeader } from '../core/response-headers';
import { DEFAULT_MAX_LIMIT } from '../query/check/paging';
import type { Page } from '../query/checked-query';
import type { Exchange, ProtocolRules } from './protocol';

const HAS_MORE = 'X-Has-More';

/** A client that asks for no page expects every row, so it gets as many as the options allow. */
export function unpagedLimit({ options }: ProtocolRules): number {
  return options.defaultLimit ?? -1;
}

/** The rows alone. The body can't tell that the limit left some out, so a header does. */
export function presentBareArray({ data, hasNext }: Page, { request }: Exchange): object[] {
  const context = contextOf(request);
  if (hasNext && context) setHeader(context, HAS_MORE, 'true');
  return data;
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
