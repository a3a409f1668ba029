import { after, type Awaitable } from '../../core/awaitable';
import { memo } from '../../core/memo';
import type { Page } from '../../query/checked-query';
import type { Resource } from '../../resource/model';
import { Concealer } from '../../resource/output/concealer';
import type { Entity } from '../../resource/typeorm';
import { redactRows } from '../../store/field-access/redact';

const concealerOf = memo((resource: Resource) => new Concealer([resource]));

function conceal(rows: Entity[], resource: Resource): Entity[] {
  const concealer = concealerOf(resource);
  return concealer.needed ? (concealer.conceal(rows, resource) as Entity[]) : rows;
}

/**
 * A page without what is hidden, or closed to the caller. At once rather than in the answer: a handler that
 * copies rows into other objects would carry those fields along.
 */
export function concealed<T>(page: Page<T>, resource: Resource): Awaitable<Page<T>> {
  return after(redactRows(resource, page.data as Entity[]), (rows) => ({
    ...page,
    data: conceal(rows, resource) as T[],
  }));
}
