import type { Schema } from '../../core/openapi/schema';
import { verbatim } from '../../core/verbatim';
import type { Page } from '../../query/checked-query';
import { warnOfDefaultBound } from '../bare-array';
import { positionOf } from '../counting';
import type { Exchange } from '../protocol';
import { formatSort } from './sort';

const INTEGER: Schema = { type: 'integer' };

/** A page as nestjs-query-filter's `generatePaginatedResponse` shapes it. */
export function presentPaginatedResponse(rows: Page, exchange: Exchange): object {
  warnOfDefaultBound(rows, exchange);
  const { total, page } = positionOf(rows);
  const asked = exchange.parameters.flatMap(([name, text]) => (name === 'sort' && text) || []).join(' ');
  const pagination = { total, count: rows.data.length, page, sort: asked || formatSort(rows.sortBy) };
  return { data: rows.data, pagination: verbatim(pagination) };
}

export function paginatedResponseSchema(row: Schema): Schema {
  const pagination: Schema = {
    type: 'object',
    required: ['total', 'count', 'page', 'sort'],
    properties: { total: INTEGER, count: INTEGER, page: INTEGER, sort: { type: 'string' } },
  };
  return {
    type: 'object',
    required: ['data', 'pagination'],
    properties: { data: { type: 'array', items: row }, pagination },
  };
}
