import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { fault } from '../core/errors/fault';
import { invalidQuery } from '../core/errors/refusals';

/** Both may be text, as they come from a query string. */
export interface PaginationOptions {
  /** From 1. Default: 1. */
  page?: number | string;
  /** Default: 20. */
  perPage?: number | string;
}

/** Keeps `page` times `perPage` a safe integer. */
const LARGEST = 90_000_000;

export const FIND_OPTIONS = [
  'where',
  'select',
  'relations',
  'relationLoadStrategy',
  'join',
  'order',
  'withDeleted',
  'loadRelationIds',
  'loadEagerRelations',
  'cache',
  'lock',
  'comment',
  'transaction',
  'skip',
  'take',
];

function wholeNumber(name: string, given: unknown): number {
  const value = typeof given === 'string' && /^-?\d+$/.test(given) ? Number(given) : given;
  if (typeof value !== 'number' || !Number.isInteger(value))
    throw invalidQuery(fault(name, 'invalid_value.integer'));
  if (value < 1 || value > LARGEST) throw invalidQuery(fault(name, 'out_of_range', { min: 1, max: LARGEST }));
  return value;
}

export function checkPagination({ page, perPage }: PaginationOptions): { page: number; perPage: number } {
  return { page: wholeNumber('page', page ?? 1), perPage: wholeNumber('perPage', perPage ?? 20) };
}

/** Narrows a builder to one page. Its order ends in the key, so that no row is on two pages. */
export function toPage<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
  page: number,
  perPage: number,
): SelectQueryBuilder<T> {
  const { allOrderBys, groupBys, selectDistinct, mainAlias } = builder.expressionMap;
  const order = { ...allOrderBys };
  const key = groupBys.length > 0 || selectDistinct ? [] : (mainAlias?.metadata.primaryColumns ?? []);
  for (const { propertyPath } of key) order[`${builder.alias}.${propertyPath}`] ??= 'ASC';
  return builder
    .orderBy(order)
    .limit(undefined)
    .offset(undefined)
    .skip((page - 1) * perPage)
    .take(perPage);
}
