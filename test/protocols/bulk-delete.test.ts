import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { ApiQuery } from '@nestjs/swagger';
import { defaultProtocol, I18nModule, ParameterReader, type Protocol } from 'nest-restkit';
import type { App } from '../support/app';
import { Post } from '../support/blog';
import { resetRowsBetweenTests } from '../support/rows';
import { faultsOf, json, startBlog } from './support';

const own: Protocol = {
  ...defaultProtocol,
  parse(parameters) {
    const values = new ParameterReader(parameters).all('state');
    return { where: { kind: 'compare', path: 'status', operator: '$in', values } };
  },
};

/** How each protocol asks for the three drafts. */
const DRAFTS = {
  default: 'filter.status=draft',
  nestjsx: 'filter[0]=status||$eq||draft',
  nicot: 'status=draft',
  'typed-filter': 'filter.status=string.eq.draft',
  aethon: 'where[0][0]=status&where[0][1]=IN&where[0][2][]=draft',
  own: 'state=draft',
};

let api: App;
const left = () => api.dataSource.manager.count(Post);

beforeAll(async () => {
  api = await startBlog(
    Object.keys(DRAFTS).map((path) => ({
      path,
      protocol: path === 'own' ? own : path,
      routes: ['deleteMany'],
      hidden: ['note'],
      searchableColumns: ['title'],
      allowWithDeletedInQuery: true,
      onInvalidQuery: 'ignore',
      decorators: [ApiQuery({ name: 'apiKey', required: false })],
    })),
    { imports: [I18nModule.forRoot({ resolver: { paramType: 'query', paramName: 'lang' } })] },
  );
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

it.each([
  ['default', 'fliter.views=5', 'fliter.views not_permitted'],
  ['default', 'filter.veiws=5', 'filter.veiws unknown_field'],
  ['default', 'views=5', 'views not_permitted'],
  ['default', 'search=%20', 'search not_permitted'],
  ['default', 'limit=1', 'limit not_permitted'],
  ['nestjsx', 'fitler[1]=views||$eq||5', 'fitler not_permitted'],
  ['nestjsx', 's={"views":5}', 'filter not_permitted'],
  ['nicot', 'veiws=5', 'veiws not_permitted'],
  ['nicot', 'note=hidden', 'note not_permitted'],
  ['nicot', 'views=', 'views not_permitted'],
  ['nicot', 'recordsPerPage=1', 'recordsPerPage not_permitted'],
  ['typed-filter', 'filter.views=', 'filter.views not_permitted'],
  ['typed-filter', 'filters.views=number.eq.5', 'filters.views not_permitted'],
  ['aethon', 'were=[["views","5"]]', 'were not_permitted'],
  ['own', 'stat=published', 'stat not_permitted'],
])('deletes nothing in %s when a right filter comes with %s', async (path, extra, fault) => {
  const answer = await api.delete(`/${path}/bulk?${DRAFTS[path]}&${extra}`);
  expect([answer.status, faultsOf(answer), await left()]).toEqual([400, [fault], 5]);
});

it.each([{ views: {} }, { $or: [] }, { $and: [{}] }, { $not: [{ views: { $or: {} } }] }])(
  'deletes nothing when a search holds the empty condition %j',
  async (blank) => {
    const answer = await api.delete(`/nestjsx/bulk?s=${json({ status: 'draft', ...blank })}`);
    expect([faultsOf(answer), await left()]).toEqual([['s not_permitted'], 5]);
  },
);

it.each(Object.entries(DRAFTS))(
  "deletes by a right filter in %s, beside the locale and the route's own parameters",
  async (path, drafts) => {
    const { body } = await api.delete(`/${path}/bulk?${drafts}&lang=de&apiKey=k&_=1`);
    await api.dataSource.manager.restore(Post, { status: 'draft' });
    expect(body.data ?? body).toEqual({ deleted: 3 });
  },
);

it('takes a search, and a choice of deleted rows that changes nothing', async () => {
  const { body } = await api.delete('/default/bulk?search=pens&searchBy=title&withDeleted=false');
  expect(body).toEqual({ deleted: 1 });
});
