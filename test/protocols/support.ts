import { CrudModule } from 'nest-restkit';
import { type App, type AppOptions, startApp } from '../support/app';
import { Author, blog, Post, Tag } from '../support/blog';

export const POSTS = [
  { title: 'Apple', views: 5, note: 'a.b', authorId: 1, status: 'published', tags: [{ id: 1 }, { id: 2 }] },
  { title: 'apricot', views: 9, note: null, authorId: 2, status: 'draft', tags: [{ id: 2 }] },
  { title: '50% off', views: 5, note: 'x||y', authorId: 1, status: 'draft', tags: [] },
  { title: '500 pens', views: 0, note: null, authorId: 2, status: 'published', tags: [] },
  { title: 'Paris, TX', views: 12, note: '$ne', authorId: 1, status: 'draft', tags: [{ id: 1 }] },
];

/** An application that serves these resources of Post, with the five posts above as ids 1 to 5. */
export async function startBlog(resources: any[], { imports = [], ...rest }: Partial<AppOptions> = {}) {
  const features = resources.map((options) => ({ entity: Post, name: options.path, ...options }));
  const api = await startApp({
    entities: blog,
    imports: [CrudModule.forFeature(features), ...imports],
    ...rest,
  });
  const { manager } = api.dataSource;
  for (const name of ['x', 'y']) await manager.save(Tag, { name });
  for (const name of ['Ann', 'Bob'])
    await manager.save(Author, { name, email: name, passwordHash: 'secret' });
  for (const post of POSTS) await manager.save(Post, { ...post });
  return api;
}

export const idsOf = (body: any): number[] => (body.data ?? body).map((row) => row.id);
export const faultsOf = ({ body }: any) => body.errors.map(({ path, code }) => `${path} ${code}`);
export const json = (value: unknown) => encodeURIComponent(JSON.stringify(value));

export const parametersOf = (api: Pick<App, 'document'>, path: string) =>
  api.document.paths[path].get.parameters.map(({ name }) => name);

/** Where a body departs from what the application's OpenAPI document promises. Undocumented properties count. */
export function departures({ document }: Pick<App, 'document'>, route: string, answer: any): string[] {
  const resolve = (schema) => {
    if (schema.$ref) return resolve(document.components.schemas[schema.$ref.split('/').pop()]);
    const parts = schema.allOf?.map(resolve) ?? [];
    return parts.reduce(
      (all, part) => ({
        ...all,
        ...part,
        required: [...(all.required ?? []), ...(part.required ?? [])],
        properties: { ...all.properties, ...part.properties },
      }),
      { ...schema, allOf: undefined },
    );
  };
  const check = (given, value, at: string): string[] => {
    const { anyOf, oneOf = anyOf, type, nullable, items, properties, required = [] } = resolve(given);
    if (oneOf)
      return oneOf.some((each) => check(each, value, at).length === 0) ? [] : [`${at} fits no choice`];
    if (!type || (value === null && nullable)) return [];
    const actual = Array.isArray(value)
      ? 'array'
      : Number.isInteger(value) && type === 'integer'
        ? type
        : typeof value;
    if (actual !== type || value === null) return [`${at} is no ${type}`];
    if (type === 'array') return value.flatMap((item) => check(items, item, `${at}[]`));
    if (!properties) return [];
    return [
      ...required.filter((name) => !(name in value)).map((name) => `${at}.${name} is missing`),
      ...Object.entries(value).flatMap(([name, inner]) =>
        properties[name]
          ? check(properties[name], inner, `${at}.${name}`)
          : [`${at}.${name} is undocumented`],
      ),
    ];
  };
  const [method, path] = route.split(' ');
  const response = document.paths[path][method.toLowerCase()].responses[answer.status];
  if (!response) return [`${answer.status} is undocumented`];
  const schema = response.content?.['application/json'].schema;
  return schema ? check(schema, answer.body, 'body') : answer.text ? ['the body is undocumented'] : [];
}
