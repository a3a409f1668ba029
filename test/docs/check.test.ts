import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Client } from './exchange.mjs';
import { requestsNotRun } from './requests.mjs';

const server = createServer((request, response) => {
  response.writeHead(request.headers['if-none-match'] === '"1-abc"' ? 304 : 200, {
    'content-type': 'application/json',
    etag: '"1-abc"',
  });
  response.end(JSON.stringify({ id: 1, title: 'a.b', tags: [1, 2, 3], author: null }));
});
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => once(server.close(), 'close'));

const check = (source: string) =>
  new Client((server.address() as AddressInfo).port).check({ path: 'page.md' }, { source, line: 1 });

it.each([
  '200',
  '200 OK\n\n{ "author": null, "id": 1, "title": "a.b", "tags": [1, 2, 3] }',
  '200 OK\n{ "id": …, "title": "a…", "tags": […, 2, …], … }',
  '200 OK\nETag: "1-…"\n\nGET /\nIf-None-Match: "1-…"\n\n304 Not Modified',
])('accepts the answer %j', async (answer) => {
  expect(await check(`GET /\n\n${answer}`)).toEqual([]);
});

it.each([
  ['201', 'status'],
  ['200 Created', 'status'],
  ['200\nETag: "2-…"', 'ETag'],
  ['200\nLocation: …', 'Location'],
  ['200\n{ "id": 1 }', 'body'],
  ['200\n{ "id": "1", … }', 'body'],
  ['200\n{ "slug": …, … }', 'body'],
  ['200\n{ "title": "...", … }', 'body'],
  ['200\n{ "tags": [1, 2], … }', 'body'],
  ['200\n{ "tags": [2, …], … }', 'body'],
  ['200\n{ "author": { … }, … }', 'body'],
])('refuses the answer %j for its %s', async (answer, part) => {
  expect(await check(`GET /\n\n${answer}`)).toEqual([expect.stringContaining(`another ${part}:`)]);
});

it.each([
  ['GET /\nGET /\n200', 'no answer'],
  ['get /\n200', 'no request'],
  ['GET /\nIf-Match: "9-…"\n200', 'no earlier answer'],
])('refuses the block %j', (source, message) => expect(check(source)).rejects.toThrow(message));

it('finds the requests that a page shows without sending them', () => {
  const blocks = [
    { language: 'http', source: 'GET /posts/1\n200', line: 1 },
    { language: '', source: 'POST /posts  201\ncurl localhost', line: 10 },
  ];
  const prose = '`GET /posts/1`, `GET /posts`, `GET /posts/:id`, `GET /posts/2` and `GET /posts?page=2`';
  expect(requestsNotRun({ path: 'page.md', blocks, prose }).map((problem) => problem.split('"')[1])).toEqual([
    'POST /posts  201',
    'curl localhost',
    'GET /posts/2',
    'GET /posts?page=2',
  ]);
});
