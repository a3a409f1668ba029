import { afterAll, beforeAll, expect, it } from '@jest/globals';
import {
  Body,
  Catch,
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Post,
  UseGuards,
} from '@nestjs/common';
import * as constants from '@nestjs/common/constants.js';
import { ExternalContextCreator, HttpAdapterHost } from '@nestjs/core';
import { NEST } from '../../lib/core/routes/nest-metadata';
import { currentContext } from '../../lib/core/context';
import { RestkitCoreModule } from '../../lib/core/core.module';
import { Pipeline } from '../../lib/core/routes/pipeline';
import { serve, type Server } from '../support/http';

@Controller()
class Things {
  @Post('echo')
  echo(@Body() body: any) {
    return [body.word, currentContext()?.request.headers['x-name']];
  }

  @Get('closed')
  @UseGuards({ canActivate: () => false })
  closed() {}

  resolver() {
    throw new Error('a bug in a resolver');
  }
}

@Injectable()
class Steps {
  constructor(pipeline: Pipeline) {
    pipeline.addStep('translate', () => ({ after: (result: any) => [...result, 'outer'] }));
    pipeline.addStep('paginate', () => ({ after: async (result: any) => [...result, 'inner'] }));
    pipeline.addErrorStep('translate', (error) =>
      error instanceof ForbiddenException ? new ForbiddenException('reworded') : error,
    );
  }
}

@Catch(ForbiddenException)
class OwnFilter {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(error: Error, host: any) {
    this.host.httpAdapter.reply(host.getArgByIndex(1), { own: error.message }, 403);
  }
}

let api: Server;
beforeAll(async () => {
  api = await serve({
    imports: [RestkitCoreModule],
    controllers: [Things],
    providers: [Steps],
    setUp: (app) => app.useGlobalFilters(new OwnFilter(app.get(HttpAdapterHost))),
  });
});
afterAll(() => api.close());

it('keeps the context through body parsing and runs steps from the inside out', async () => {
  const { body } = await api.post('/echo', { word: 'hi' }, { 'x-name': 'a' });
  expect(body).toEqual(['hi', 'a', 'inner', 'outer']);
});

it("hands a guard's error, after the error steps, to the application's own filter", async () => {
  expect((await api.get('/closed')).body).toEqual({ own: 'reworded' });
});

it("leaves other errors to Nest's default answer", async () => {
  expect((await api.post('/echo', '{')).status).toBe(400);
  expect((await api.get('/nowhere')).status).toBe(404);
});

it('logs and rethrows an unexpected error outside HTTP, as Nest does under GraphQL', async () => {
  const things = api.app.get(Things);
  const resolve = api.app
    .get(ExternalContextCreator)
    .create(
      things,
      things.resolver,
      'resolver',
      undefined,
      undefined,
      undefined,
      undefined,
      undefined,
      'graphql',
    );
  await expect(resolve()).rejects.toThrow('a bug in a resolver');
  expect(api.logs.error).toEqual([expect.stringContaining('a bug in a resolver')]);
});

it("spells Nest's metadata keys as Nest does", () => {
  expect(Object.values(constants)).toEqual(expect.arrayContaining(Object.values(NEST)));
});

it('keeps the steps of two applications apart', async () => {
  const other = await serve({ imports: [RestkitCoreModule], controllers: [Things] });
  expect((await other.post('/echo', { word: 'hi' }, { 'x-name': 'b' })).body).toEqual(['hi', 'b']);
  await other.close();
});
