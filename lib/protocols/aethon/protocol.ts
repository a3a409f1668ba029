import { verbatim } from '../../core/verbatim';
import { positionOf } from '../counting';
import { presentPage } from '../default/present';
import type { Protocol } from '../protocol';
import { readClauses } from './clauses';
import { pageSchema, parameters } from './document';
import { parseQuery } from './parse';
import { comparisonOf } from './where';

/** A value that nothing has read, such as that of `IS NULL`, may be nested too deeply to serialise. */
function isFlat(clause: unknown[]): boolean {
  return clause.flat().every((part) => part === null || typeof part !== 'object');
}

/** The wire format of aethon-nestjs-paginate, as the package aethon-paginate-types describes it. */
export const aethonProtocol: Protocol = {
  parse: parseQuery,
  presentPage(rows, exchange) {
    const { total, page, pages, size } = positionOf(rows);
    const where = readClauses(exchange.parameters, 'where', []).filter(
      (clause) => 'kind' in comparisonOf(clause) && isFlat(clause as unknown[]),
    );
    const meta = {
      itemsPerPage: size,
      totalItems: total,
      currentPage: page,
      totalPages: Math.max(pages, 1),
      orderBy: exchange.query.sortBy?.length ? rows.sortBy : undefined,
      where: where.length > 0 ? where : undefined,
    };
    // The default protocol leaves out a link to the page that it is on.
    const { links } = presentPage(rows, exchange);
    const { first = links.current, last = rows.estimated ? undefined : links.current } = links;
    return { meta: verbatim(meta), data: rows.data, links: verbatim({ ...links, first, last }) };
  },
  parameters,
  pageSchema,
};
