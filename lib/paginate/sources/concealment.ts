import type { Page } from '../../query/checked-query';
import type { Resource } from '../../resource/model';
import { Concealer } from '../../resource/output/concealer';

const concealers = new WeakMap<Resource, Concealer>();

/** At once rather than in the answer: a handler that copies rows into other objects would carry hidden fields along. */
export function concealed<T>(page: Page<T>, resource: Resource): Page<T> {
  let concealer = concealers.get(resource);
  if (!concealer) concealers.set(resource, (concealer = new Concealer([resource])));
  return concealer.needed ? { ...page, data: concealer.conceal(page.data, resource) as T[] } : page;
}
