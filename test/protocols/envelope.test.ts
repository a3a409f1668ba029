import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Catch,
  ClassSerializerInterceptor,
  Controller,
  Delete,
  Get,
  Header,
  HttpCode,
  HttpException,
  NotFoundException,
  Post,
  Redirect,
  Sse,
  StreamableFile,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_FILTER, HttpAdapterHost } from '@nestjs/core';
import { ApiOkResponse, ApiProperty } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { IsBoolean, IsInt, IsOptional, IsString } from 'class-validator';
import {
  ApiError,
  ApiTypeResponse,
  BlankReturnMessageDto,
  CursorPaginationReturnMessageDto,
  DataBody,
  DataQuery,
  EnvelopeModule,
  GenericReturnMessageDto,
  I18nModule,
  PaginatedReturnMessageDto,
  PaginatedRoute,
  PaginateModule,
  ReturnMessageDto,
  t,
  UseEnvelope,
} from 'nest-restkit';
import { of } from 'rxjs';
import { DataSource } from 'typeorm';
import type { App } from '../support/app';
import { Author } from '../support/blog';
import { serve, type Server } from '../support/http';
import { departures, faultsOf, startBlog } from './support';

const timestamp = expect.any(String);
const SUCCESS = { statusCode: 200, success: true, message: 'success', timestamp };

class Pet {
  @ApiProperty() @IsString() name: string;
  @Exclude() chip?: string;
}

class Search {
  @IsInt() age: number;
  @IsOptional() @IsBoolean() tame?: boolean;
}

class PetPage extends PaginatedReturnMessageDto(Pet) {}
class PetFeed extends CursorPaginationReturnMessageDto(Pet) {}
class Outage extends Error {}

@Catch(Outage)
class OutageFilter {
  constructor(private readonly host: HttpAdapterHost) {}
  catch(_error, host) {
    this.host.httpAdapter.reply(host.getArgByIndex(1), { outage: true }, 503);
  }
}

const rex = { name: 'Rex' };

@Controller('pets')
class Pets {
  constructor(private readonly dataSource: DataSource) {}

  @Get('one') @ApiTypeResponse(Pet) @UseInterceptors(ClassSerializerInterceptor) one() {
    return Object.assign(new Pet(), rex, { chip: '1' });
  }
  @Get('list') @ApiTypeResponse([Pet]) list() {
    return new (ReturnMessageDto([Pet]))(200, 'Found', [rex]);
  }
  @Get('page') @ApiOkResponse({ type: PetPage }) page() {
    return new PetPage(200, 'success', [rex], 3, { pageCount: 1, recordsPerPage: 2 });
  }
  @Get('feed') @ApiOkResponse({ type: PetFeed }) feed() {
    return new PetFeed(200, 'success', [rex], { nextCursor: 'n' });
  }
  @Get('gone') @ApiError(404, 'No such pet') gone() {
    throw new BlankReturnMessageDto(404, 'No pet').toException();
  }
  @Get('words') words() {
    return { own: t('hello'), text: '#{hello}' };
  }
  @Get('owner') async owner() {
    const found = await this.dataSource.manager.findOneByOrFail(Author, { id: 1 });
    return new GenericReturnMessageDto(200, '#{hello}', Object.assign(found, { name: '#{hello}' }));
  }
  @Get('paged') @PaginatedRoute() paged() {
    return [rex];
  }
  @Get('nicot') @PaginatedRoute({ protocol: 'nicot' }) nicot() {
    return [rex, { name: 'Tom' }];
  }
  @Get('search') search(@DataQuery() search: Search) {
    return { ...search, isInstance: search instanceof Search };
  }
  @Post() create(@DataBody() pet: Pet) {
    return pet;
  }
  @Delete() @HttpCode(204) remove() {}
  @Get('file') file() {
    return new StreamableFile(Buffer.from('bytes'));
  }
  @Get('html') @Header('Content-Type', 'text/html') html() {
    return '<p>';
  }
  @Get('moved') @Redirect() moved() {
    return { url: '/pets/html' };
  }
  @Sse('events') events() {
    return of({ data: 'tick' });
  }
  @Get('plain') @UseEnvelope(false) plain() {
    return rex;
  }
  @Get('plain-error') @UseEnvelope(false) plainError() {
    throw new NotFoundException();
  }
  @Get('text-error') textError() {
    throw new HttpException('Short and stout', 418);
  }
  @Get('bug') bug() {
    throw Object.assign(new Error('SELECT secret'), { statusCode: 401 });
  }
  @Get('outage') outage() {
    throw new Outage();
  }
}

describe('EnvelopeModule.forRoot()', () => {
  let api: App;
  const get = async (path: string, headers = {}) => (await api.get(`/pets/${path}`, headers)).body;
  beforeAll(async () => {
    api = await startBlog([{ path: 'posts' }, { entity: Author, routes: [], hidden: ['email'] }], {
      imports: [
        EnvelopeModule.forRoot(),
        PaginateModule.forRoot(),
        I18nModule.forRoot({
          locales: ['en', 'de'],
          defaultLocale: 'en',
          placeholders: true,
          messages: { en: { hello: 'Hello' } },
        }),
      ],
      controllers: [Pets],
      providers: [{ provide: APP_FILTER, useClass: OutageFilter }],
    });
  });
  afterAll(() => api.close());

  it("wraps a handler's result once, with the route's status", async () => {
    expect(await get('one')).toEqual({ ...SUCCESS, data: rex });
    expect(await get('list')).toEqual({ ...SUCCESS, message: 'Found', data: [rex] });
    expect(await get('page')).toEqual({
      ...SUCCESS,
      data: [rex],
      total: 3,
      totalPages: 2,
      pageCount: 1,
      recordsPerPage: 2,
    });
    expect(await get('feed')).toEqual({ ...SUCCESS, data: [rex], nextCursor: 'n' });
    expect((await api.post('/pets', { ...rex, admin: true })).body).toEqual({
      ...SUCCESS,
      statusCode: 201,
      data: rex,
    });
  });

  it('documents those answers', async () => {
    for (const path of ['one', 'list', 'page', 'feed', 'gone', 'words'])
      expect(departures(api, `GET /pets/${path}`, await api.get(`/pets/${path}`))).toEqual([]);
    expect(ReturnMessageDto(Pet)).toBe(ReturnMessageDto(Pet));
  });

  it("translates the application's words, and keeps stored text and hidden fields as they were", async () => {
    expect((await get('words')).data).toEqual({ own: 'Hello', text: 'Hello' });
    expect(await get('owner')).toEqual({ ...SUCCESS, message: 'Hello', data: { id: 1, name: '#{hello}' } });
  });

  it('leaves alone what is no JSON, a generated route, and a route that opts out', async () => {
    const text = async (path: string) => (await api.get(`/pets/${path}`)).text;
    expect([await text('file'), await text('html'), await text('moved')]).toEqual(['bytes', '<p>', '<p>']);
    expect(await text('events')).toContain('data: tick');
    expect(await api.delete('/pets')).toMatchObject({ status: 204, text: '' });
    expect([await get('plain'), await get('plain-error')]).toEqual([
      rex,
      { statusCode: 404, message: 'Not Found' },
    ]);
    expect((await api.get('/posts/1')).body.title).toBe('Apple');
  });

  it('leaves a paginated route to its protocol', async () => {
    expect(await get('paged')).toMatchObject({ data: [rex], meta: { totalItems: 1 } });
    expect(await get('nicot?name=Rex')).toMatchObject({ ...SUCCESS, data: [rex], total: 1 });
  });

  it('wraps every error, wherever it arises', async () => {
    const failure = (statusCode: number) => ({
      statusCode,
      success: false,
      message: expect.any(String),
      timestamp,
    });
    expect(await get('gone')).toEqual({ ...failure(404), message: 'No pet' });
    expect(await get('text-error')).toEqual({ ...failure(418), message: 'Short and stout' });
    expect((await api.get('/nowhere')).body).toMatchObject(failure(404));
    expect((await api.post('/pets', '{')).body).toMatchObject(failure(400));
    expect((await api.post('/pets', { name: 'x'.repeat(1_100_000) })).body).toMatchObject(failure(413));
    expect((await api.get('/posts?limit=x')).body).toMatchObject({
      ...failure(400),
      errors: [{ path: 'limit' }],
    });
  });

  it('logs an unexpected error once, and tells the client nothing of it', async () => {
    expect(await get('bug')).toMatchObject({
      statusCode: 500,
      success: false,
      message: 'Internal server error',
    });
    expect(api.logs.error.filter((line) => line.includes('SELECT secret'))).toHaveLength(1);
  });

  it("leaves an error that one of the application's filters catches to that filter", async () => {
    expect(await get('outage')).toEqual({ outage: true });
  });

  it('converts, whitelists and validates with @DataQuery() and @DataBody()', async () => {
    expect((await get('search?age=3&tame=false&admin=1')).data).toEqual({
      age: 3,
      tame: false,
      isInstance: true,
    });
    expect(faultsOf(await api.get('/pets/search?age=3&tame=maybe'))).toEqual(['tame invalid_value']);
    expect(await get('search?age=x')).toMatchObject({
      statusCode: 400,
      data: ['age must be an integer number'],
    });
    const { body } = await api.post('/pets', { name: {} }, { 'accept-language': 'de' });
    expect(body).toMatchObject({ statusCode: 400, message: expect.stringMatching(/^name muss/) });
  });
});

describe('@UseEnvelope()', () => {
  @Controller()
  class Mixed {
    @Get('on') @UseEnvelope() on() {
      return 0;
    }
    @Get('locked') @UseEnvelope() @UseGuards({ canActivate: () => false }) locked() {}
    @Get('off') off() {
      return rex;
    }
  }

  it('turns it on for single routes and their guards', async () => {
    const api: Server = await serve({
      imports: [EnvelopeModule.forRoot({ everywhere: false })],
      controllers: [Mixed],
    });
    const bodies = await Promise.all(
      ['on', 'locked', 'off', 'nowhere'].map(async (path) => (await api.get(`/${path}`)).body),
    );
    await api.close();
    expect(bodies[0]).toEqual({ ...SUCCESS, data: 0 });
    expect(bodies.map(({ success }) => success)).toEqual([true, false, undefined, undefined]);
  });

  it('asks for its module at start-up', async () => {
    await expect(serve({ controllers: [Mixed] })).rejects.toThrow(
      '@UseEnvelope(): import EnvelopeModule.forRoot',
    );
  });
});
