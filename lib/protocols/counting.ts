import type { Page } from '../query/checked-query';
import type { CountMode } from '../query/query';
import type { ProtocolRules } from './protocol';

/** For an answer that must have a total, whatever `count` says. An estimate will do. */
export function requiredCount({ options }: ProtocolRules): CountMode {
  return options.count === 'estimate' ? 'estimate' : 'exact';
}

/** Where an offset page stands. Without a limit, or with one of 0, there is one page. */
export function positionOf({ data, limit, offset = 0, total = offset + data.length }: Page): {
  total: number;
  page: number;
  pages: number;
  size: number;
} {
  const isPaged = limit > 0 && limit < Infinity;
  return {
    total,
    page: isPaged ? Math.floor(offset / limit) + 1 : 1,
    pages: isPaged ? Math.ceil(total / limit) : Math.min(total, 1),
    size: limit === Infinity ? data.length : limit,
  };
}
