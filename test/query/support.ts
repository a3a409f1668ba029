import { expect } from '@jest/globals';
import { parseQuery } from '../../lib/protocols/default/parse';
import { parseQueryString } from '../../lib/protocols/query-string';
import { QueryRules } from '../../lib/query/check/query-rules';
import { modelOfArray, pageOfArray } from '../../lib/query/memory';
import type { Model } from '../../lib/query/model';

/** Answers a query string from an array. Without a model, the items show their own. */
export function pageOf(items: any[], query: string, options: any = {}, model?: Model) {
  const rules = new QueryRules(model ?? modelOfArray(items, options), options);
  return pageOfArray(items, rules.check(parseQuery(parseQueryString(`?${query}`), rules)));
}

export const idsOf = (page: { data: any[] }) => page.data.map((row) => row.id);

/** The body of an answer that must be a 200. */
export async function list(api, path: string) {
  const { status, body } = await api.get(path);
  expect({ path, status, problem: body.message, errors: api.logs.error }).toEqual({
    path,
    status: 200,
    errors: [],
  });
  return body;
}

/** `path code` of each fault in an answer that must be a 400. */
export async function faultsOf(api, path: string): Promise<string[]> {
  const { status, body } = await api.get(path);
  expect({ path, status }).toEqual({ path, status: 400 });
  return body.errors.map((fault) => `${fault.path} ${fault.code}`);
}

/** Follows `links.next` to the end and `links.previous` back, and gives the rows if both ways agree. */
export async function walk(api, path: string): Promise<any[]> {
  const follow = async (first, link: string) => {
    const pages = [first];
    while (pages.at(-1).links[link] && pages.length < 100)
      pages.push(await list(api, pages.at(-1).links[link].replace(api.url, '')));
    return pages;
  };
  const forwards = await follow(await list(api, path), 'next');
  const backwards = await follow(forwards.at(-1), 'previous');
  const rows = (pages) => ({ path, pages: pages.map((page) => page.data) });
  expect(rows(backwards.reverse())).toEqual(rows(forwards));
  return forwards.flatMap((page) => page.data);
}
