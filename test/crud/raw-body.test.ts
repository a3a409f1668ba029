import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Post, Req, UseGuards } from '@nestjs/common';
import { markRawTypes, passRawBodies } from '../../lib/crud/routes/raw-body/fastify';
import { mediaTypeOf } from '../../lib/crud/routes/raw-body/media-type';
import { readRawBody } from '../../lib/crud/routes/raw-body/read-raw-body';
import { platform, serve, type Server } from '../support/http';

const guard = { canActivate: (context) => context.getArgByIndex(0).headers['x-deny'] === undefined };

@Controller()
class Files {
  @Post('raw') @UseGuards(guard) async raw(@Req() request) {
    const body = await readRawBody(request, 100);
    return { type: mediaTypeOf(request), ...body, ...('bytes' in body && { bytes: [...body.bytes] }) };
  }
  @Post('own') own(@Req() request) {
    return { body: request.body ?? null };
  }
}
markRawTypes(Files.prototype.raw, ['text/csv', 'text/x-text', 'text/x-bytes', 'application/x-value']);

let server: Server;
beforeAll(async () => {
  server = await serve({
    controllers: [Files],
    setUp(app: any) {
      passRawBodies(app.getHttpAdapter());
      if (platform === 'express') {
        app.useBodyParser('text', { type: 'text/x-text' });
        app.useBodyParser('raw', { type: 'text/x-bytes' });
        app.useBodyParser('json', { type: 'application/x-value' });
        return;
      }
      const add = (type: string, parseAs: string, parse = (body) => body) =>
        app
          .getHttpAdapter()
          .getInstance()
          .addContentTypeParser(type, { parseAs }, async (_, body) => parse(body));
      add('text/x-text', 'string');
      add('text/x-bytes', 'buffer');
      add('application/x-value', 'string', JSON.parse);
    },
  });
});
afterAll(() => server.close());

async function post(body: any, headers: Record<string, string> = {}, path = '/raw') {
  const init = { method: 'POST', body, duplex: 'half', headers: { 'content-type': 'text/csv', ...headers } };
  const response = await fetch(server.url + path, init as RequestInit);
  return { status: response.status, ...((await response.json()) as any) };
}

async function* inChunks(count: number) {
  for (let index = 0; index < count; index++) yield Buffer.alloc(10, index);
}

describe('a body that the platform does not parse', () => {
  it('arrives byte for byte, under its own content type', async () => {
    expect(await post(Buffer.from([0xff, 0, 0x80]), { 'content-type': 'Text/CSV; charset=x' })).toMatchObject(
      {
        type: 'text/csv',
        bytes: [0xff, 0, 0x80],
      },
    );
    expect((await post('')).bytes).toEqual([]);
    expect((await post(inChunks(10))).bytes).toHaveLength(100);
  });

  it('is a 413 beyond the limit: announced, in chunks, decompressed or read by the application', async () => {
    const large = Buffer.alloc(101);
    for (const answer of [
      await post(Buffer.alloc(3_000_000)),
      await post(inChunks(11)),
      await post(gzipSync(large), { 'content-encoding': 'gzip' }),
      await post(large, { 'content-type': 'text/x-bytes' }),
    ])
      expect(answer).toMatchObject({ status: 413, message: expect.stringContaining('100 bytes') });
  });

  it('is read only after the guards', async () => {
    expect((await post(Buffer.alloc(101), { 'x-deny': '1' })).status).toBe(403);
  });

  it('may be compressed', async () => {
    expect((await post(gzipSync('a'), { 'content-encoding': 'gzip' })).bytes).toEqual([97]);
    expect((await post('a', { 'content-encoding': 'gzip' })).status).toBe(400);
    expect((await post('a', { 'content-encoding': 'lzma' })).status).toBe(415);
  });

  it("is taken from the application's own parser", async () => {
    expect((await post('ä', { 'content-type': 'text/x-text' })).text).toBe('ä');
    expect((await post('a', { 'content-type': 'text/x-bytes' })).bytes).toEqual([97]);
    expect((await post('{}', { 'content-type': 'application/x-value' })).value).toEqual({});
  });

  it("stays as foreign to the application's routes as it was", async () => {
    expect(await post('a', {}, '/own')).toMatchObject(
      platform === 'fastify' ? { status: 415 } : { body: null },
    );
  });
});
