import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Catch,
  ConflictException,
  Controller,
  Get,
  HttpException,
  Injectable,
  UseFilters,
} from '@nestjs/common';
import { APP_FILTER, ExternalContextCreator, HttpAdapterHost } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { RestkitCoreModule } from '../../lib/core/core.module';
import { Pipeline } from '../../lib/core/routes/pipeline';
import { SHARED_FILTER } from '../../lib/core/routes/shared.filter';
import { serve, type Server } from '../support/http';

class SoldOut extends Error {}

@Catch(SoldOut)
class Converting {
  catch(error: SoldOut) {
    throw new ConflictException(error.message);
  }
}

@Catch(HttpException)
class Presenting {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(error: HttpException, host: any) {
    this.host.httpAdapter.reply(host.getArgByIndex(1), { own: error.message }, error.getStatus());
  }
}

@Controller()
class Shop {
  @Get('global')
  global() {
    throw new SoldOut('none left');
  }

  @Get('route')
  @UseFilters(new Converting())
  route() {
    throw new SoldOut('none left');
  }

  consume() {
    throw new Error('a bug in a consumer');
  }
}

@Injectable()
class Steps {
  constructor(pipeline: Pipeline) {
    pipeline.addErrorStep('translate', (error) => error);
  }
}

describe.each([
  ['Nest alone', [], []],
  ['the library', [RestkitCoreModule], []],
  ['the library with an error step', [RestkitCoreModule], [Steps]],
])("the application's filters under %s", (_name, imports, steps) => {
  let api: Server;
  beforeAll(async () => {
    const filters = [Converting, Presenting].map((useClass) => ({ provide: APP_FILTER, useClass }));
    api = await serve({ imports, controllers: [Shop], providers: [...filters, ...steps] });
  });
  afterAll(() => api.close());

  it.each(['/global', '/route'])('get the error that another filter throws on %s', async (path) => {
    const { status, body } = await api.get(path);
    expect([status, body]).toEqual([409, { own: 'none left' }]);
  });

  it("leave the error of another library's handler as it is", async () => {
    const shop = api.app.get(Shop);
    const consume = api.app.get(ExternalContextCreator).create(shop, shop.consume, 'consume');
    await expect(consume({ order: 1 })).rejects.toThrow('a bug in a consumer');
  });

  // Nest's handler for messages answers by itself only if the chosen filter returns nothing.
  if (imports.length > 0)
    it("leave a microservice's error to Nest", () => {
      const host = new ExecutionContextHost([{ order: 1 }]);
      host.setType('rpc');
      const filter = api.app.get(Pipeline).services.get(SHARED_FILTER)!;
      expect(filter.catch(new Error('a bug in a handler'), host)).toBeUndefined();
    });
});
