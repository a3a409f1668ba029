// Creates, reads, resaves and deletes a row of each resource, and gathers what went wrong.
import { isDeepStrictEqual } from 'node:util';
import { exchangeFaults } from '../../openapi/contract.mjs';
import { bodyFor, rawRows } from './bodies.mjs';

/** What constructors and subscribers add to a row is answered, and no document can know of it. */
const withExtras = (document) =>
  JSON.parse(JSON.stringify(document), (_, value) =>
    value?.type === 'object' ? { ...value, additionalProperties: true } : value,
  );

/** Gives the `faults`, and why each resource that got no row `refused` it. */
export async function tour({ url, document, dataSource, resources }) {
  const contract = withExtras(document);
  const faults = [];
  const refused = {};
  const locations = new Map();

  /** Without `expected`, a refusal is fine: the bodies are guesses, and rows depend on each other. */
  async function call(method, path, { body, expected } = {}) {
    const response = await fetch(url + path, {
      method,
      headers: body && { 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    });
    const answer = { status: response.status, headers: response.headers, text: await response.text() };
    const found =
      answer.status >= 500 || (expected && answer.status !== expected)
        ? [`${answer.status} ${answer.text}`]
        : exchangeFaults(contract, { method, url: path }, answer, { byDefault: true });
    faults.push(...found.map((fault) => `${method} ${path}: ${fault}`));
    return answer;
  }

  async function create(resource) {
    const body = await bodyFor(document, dataSource, resource);
    const { status, headers, text } = await call('POST', `/${resource.path}`, { body });
    delete refused[resource.path];
    if (status === 201) locations.set(resource, new URL(headers.get('location'), url).pathname);
    else refused[resource.path] = text;
  }

  async function resave(resource, location) {
    const table = dataSource.getMetadata(resource.entity);
    const before = await rawRows(dataSource, table);
    const { status, text } = await call('GET', location, { expected: 200 });
    if (status !== 200) return;
    const body = JSON.parse(text);
    await call('PUT', location, { body, expected: 200 });
    await call('PATCH', location, { body, expected: 200 });
    await call('PATCH', `/${resource.path}/bulk`, { body: [body] });
    const after = await rawRows(dataSource, table);
    if (!isDeepStrictEqual(after, before))
      faults.push(`resaving ${location} made ${JSON.stringify(after)} of ${JSON.stringify(before)}`);
  }

  async function read({ path, includable }) {
    for (const rest of ['', '/export', '/aggregate']) await call('GET', `/${path}${rest}`, { expected: 200 });
    for (const name of includable) await call('GET', `/${path}?include=${name}`, { expected: 200 });
  }

  async function writeMany(resource) {
    const bodies = async () => ({ body: [await bodyFor(document, dataSource, resource)] });
    await call('POST', `/${resource.path}/bulk`, await bodies());
    await call('POST', `/${resource.path}/import`, await bodies());
    await call('PUT', `/${resource.path}`, await bodies());
  }

  async function remove({ entity }, location) {
    const { status } = await call('DELETE', location);
    if (status !== 204) return;
    await call('GET', location, { expected: 404 });
    if (!dataSource.getMetadata(entity).deleteDateColumn) return;
    await call('POST', `${location}/restore`, { expected: 200 });
    await call('DELETE', location, { expected: 204 });
    await call('DELETE', `${location}/purge`);
  }

  // Each round stores the rows whose parents the last one stored.
  let stored;
  do {
    stored = locations.size;
    for (const resource of resources) if (!locations.has(resource)) await create(resource);
  } while (locations.size > stored);

  for (const resource of resources) await read(resource);
  for (const [resource, location] of locations) await resave(resource, location);
  for (const resource of resources) await writeMany(resource);
  for (const [resource, location] of [...locations].reverse()) await remove(resource, location);
  return { faults: [...new Set(faults)], refused };
}
