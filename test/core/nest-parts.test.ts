import 'reflect-metadata';
import { expect, it } from '@jest/globals';
import { Catch, Controller, Get, NotFoundException, UseFilters } from '@nestjs/common';
import * as nest from '@nestjs/common/constants.js';
import { DECORATORS as SWAGGER } from '@nestjs/swagger';
import { I18nModule } from 'nest-restkit';
import { DECORATORS } from '../../lib/core/openapi/swagger-keys';
import { NEST } from '../../lib/core/routes/nest-metadata';
import { serve } from '../support/http';

it("spells Nest's and Swagger's metadata keys as they do", () => {
  expect(NEST).toEqual({
    arguments: nest.ROUTE_ARGS_METADATA,
    catches: nest.FILTER_CATCH_EXCEPTIONS,
    filters: nest.EXCEPTION_FILTERS_METADATA,
    guards: nest.GUARDS_METADATA,
    httpCode: nest.HTTP_CODE_METADATA,
    interceptors: nest.INTERCEPTORS_METADATA,
    modulePath: nest.MODULE_PATH,
    pipes: nest.PIPES_METADATA,
    redirect: nest.REDIRECT_METADATA,
    render: nest.RENDER_METADATA,
    sse: nest.SSE_METADATA,
    version: nest.VERSION_METADATA,
  });
  expect(SWAGGER).toMatchObject(DECORATORS);
});

it("translates an error for a route's own filter or its override, and leaves their classes as written", async () => {
  const answering = (by: string) => {
    @Catch()
    class Filter {
      catch(error, host) {
        host.switchToHttp().getResponse().send({ by, message: error.message });
      }
    }
    return Filter;
  };
  const filters = ['own', 'replaced', 'mock'].map(answering);
  const written = filters.map(({ prototype }) => prototype.catch);
  @Controller()
  class Missing {
    @Get('own') @UseFilters(filters[0]) own() {
      throw new NotFoundException();
    }
    @Get('mock') @UseFilters(filters[1]) mock() {
      throw new NotFoundException();
    }
  }
  const server = await serve({
    imports: [I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' })],
    controllers: [Missing],
    override: (builder) => builder.overrideFilter(filters[1]).useClass(filters[2]),
  });
  try {
    for (const by of ['own', 'mock']) {
      const { body } = await server.get(`/${by}`, { 'accept-language': 'de' });
      expect(body).toEqual({ by, message: expect.stringMatching(/nicht gefunden/i) });
    }
    expect(filters.map(({ prototype }) => prototype.catch)).toEqual(written);
  } finally {
    await server.close();
  }
});
