import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { I18nModule, nicotProtocol } from 'nest-restkit';
import type { App } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';
import { departures, faultsOf, idsOf, parametersOf, startBlog } from './support';

let api: App;
const ids = async (query: string) => idsOf((await api.get(`/posts?${query}`)).body);
const timestamp = expect.stringMatching(/^\d{4}-.*Z$/);
const SUCCESS = { statusCode: 200, success: true, message: 'success', timestamp };
const locked = { canActivate: () => false };

beforeAll(async () => {
  api = await startBlog(
    [
      {
        path: 'posts',
        protocol: 'nicot',
        relations: ['author'],
        guards: { replace: [locked] },
        routes: 'all',
      },
      { path: 'feed', protocol: 'nicot', paginationType: 'cursor', hidden: ['note'] },
      { path: 'all', protocol: nicotProtocol({ pagination: 'none', envelopeErrors: false }), maxLimit: 4 },
    ],
    { imports: [I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' })] },
  );
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('lists', () => {
  it('pages by pageCount, with 25 records unless asked', async () => {
    const { body } = await api.get('/posts?pageCount=2&recordsPerPage=2');
    expect(body).toEqual({
      ...SUCCESS,
      data: expect.any(Array),
      total: 5,
      totalPages: 3,
      pageCount: 2,
      recordsPerPage: 2,
    });
    expect(idsOf(body)).toEqual([3, 4]);
    expect((await api.get('/posts')).body).toMatchObject({ pageCount: 1, recordsPerPage: 25 });
  });

  it('pages by cursor, forwards and backwards', async () => {
    const page = async (cursor = '') =>
      (await api.get(`/feed?recordsPerPage=3&paginationCursor=${cursor}`)).body;
    const first = await page();
    const second = await page(first.nextCursor);
    expect(second).toEqual({ ...SUCCESS, data: expect.any(Array), previousCursor: expect.any(String) });
    expect([first, second, await page(second.previousCursor)].map(idsOf)).toEqual([
      [1, 2, 3],
      [4, 5],
      [1, 2, 3],
    ]);
    expect(faultsOf({ body: await page('junk') })).toEqual(['paginationCursor invalid_cursor']);
  });

  it('shows by the total that maxLimit has cut a list without paging', async () => {
    const { body } = await api.get('/all?recordsPerPage=1');
    expect([idsOf(body), body.total, body.pageCount]).toEqual([[1, 2, 3, 4], 5, undefined]);
  });

  it('takes field=value as equality, and a repeated one as any of the values', async () => {
    expect(await ids('views=5&author.name=Ann&status=draft&title=')).toEqual([3]);
    expect(await ids('note=$ne')).toEqual([5]);
    expect(await ids('views[]=0&views[]=9')).toEqual([2, 4]);
  });

  it('ignores a hidden field exactly as it does an unknown one', async () => {
    for (const query of ['feed?note=a.b', 'feed?nope=1', 'posts?author.passwordHash=x', 'posts?__proto__=1'])
      expect(idsOf((await api.get(`/${query}`)).body)).toEqual([1, 2, 3, 4, 5]);
  });

  it('names its own parameters in errors', async () => {
    expect(faultsOf(await api.get('/posts?views=many'))).toEqual(['views invalid_value']);
    expect(faultsOf(await api.get('/posts?pageCount=0'))).toEqual(['pageCount out_of_range']);
  });

  it('documents each way of paging', async () => {
    for (const path of ['/posts', '/feed', '/all'])
      expect(departures(api, `GET ${path}`, await api.get(`${path}?recordsPerPage=1`))).toEqual([]);
    expect(parametersOf(api, '/feed').join(' ')).toBe(
      'paginationCursor recordsPerPage id title views status authorId createdAt deletedAt',
    );
  });
});

describe('writes and errors', () => {
  const documented = async (route: string, path: string, body?: unknown, headers = {}) => {
    const answer = await api.send(route.split(' ')[0], path, body, headers);
    expect([answer.body.statusCode, ...departures(api, route, answer)]).toEqual([answer.status]);
    return answer.body;
  };

  it('answers 200 in the envelope, as documented', async () => {
    const created = await documented('POST /posts', '/posts', { title: '#{new}', authorId: 1 });
    expect(created).toMatchObject({ ...SUCCESS, data: { id: 6, title: '#{new}' } });
    expect(await documented('GET /posts/{id}', '/posts/6')).toEqual({ ...SUCCESS, data: created.data });
    expect(await documented('PATCH /posts/{id}', '/posts/6', { views: 1 })).toMatchObject({
      data: { views: 1 },
    });
    expect(await documented('DELETE /posts/{id}', '/posts/6')).toEqual(SUCCESS);
    expect(await documented('DELETE /posts/{id}/purge', '/posts/6/purge')).toEqual(SUCCESS);
  });

  it('imports { data } with a result for each row', async () => {
    const body = await documented('POST /posts/import', '/posts/import', {
      data: [{ title: 'a', authorId: 1 }, { authorId: 1, tags: [1] }, null],
    });
    expect(body).toMatchObject({
      ...SUCCESS,
      data: [
        { result: 'OK', entry: { title: 'a' } },
        { result: expect.stringContaining('title is required.') },
        { result: 'body must be an object.', errors: [{ path: '' }] },
      ],
    });
    expect(body.data.slice(1).map(({ entry }) => entry)).toEqual([{ authorId: 1 }, {}]);
  });

  it("puts errors into the envelope, translated, and a guard's too", async () => {
    const english = await documented('GET /posts/{id}', '/posts/99');
    expect(english).toMatchObject({ statusCode: 404, success: false, timestamp, code: 'not_found' });
    const german = await documented('GET /posts/{id}', '/posts/99', undefined, { 'accept-language': 'de' });
    expect(german).toMatchObject({ success: false, message: expect.stringContaining('nicht') });
    expect((await api.put('/posts/1', {})).body).toMatchObject({ statusCode: 403, success: false });
  });

  it('leaves errors as they are when told to', async () => {
    expect(await documented('GET /all/{id}', '/all/99')).not.toHaveProperty('success');
  });
});
