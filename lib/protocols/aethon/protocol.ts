import { verbatim } from '../../core/verbatim';
import { positionOf } from '../counting';
import { presentPage } from '../default/present';
import type { Protocol } from '../protocol';
import { readClauses } from './clauses';
import { pageSchema, parameters } from './document';
import { parseQuery } from './parse';
import { comparisonOf, inFull } from './where';

/** A value that nothing has read, such as that of `IS NULL`, may be nested too deeply to serialise. */
function isFlat(clause: unknown[]): boolean {
  return clause.flat().every((part) => part === null || typeof part !== 'object');
}

/** The wire format of aethon-nestjs-paginate, as the package aethon-paginate-types describes it. */
export const aethonProtocol: Protocol = {
  parse: parseQuery,
  presentPage(rows, exchange) {
    const { total, page, pages, size } = positionOf(rows);
    const where = readClauses(exchange.parameters, 'where', [])
      .filter((clause) => 'kind' in comparisonOf(clause) && isFlat(clause as unknown[]))
      .map((clause) => inFull(clause as unknown[]));
    const meta = {
      itemsPerPage: size,
      totalItems: total,
      currentPage: page,
      totalPages: pages,
      orderBy: rows.sortBy,
      where: where.length > 0 ? where : undefined,
    };
    return { meta: verbatim(meta), data: rows.data, links: presentPage(rows, exchange).links };
  },
  parameters,
  pageSchema,
};
