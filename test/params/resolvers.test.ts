import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Controller,
  Get,
  Injectable,
  NotFoundException,
  ParseIntPipe,
  Post,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { ApiBearerAuth, ApiHeader } from '@nestjs/swagger';
import fc from 'fast-check';
import {
  ApiFromResolver,
  CombinedParamResolver,
  ParamResolver,
  TransformParamResolver,
} from '../../lib/params';
import { serve, type Server } from '../support/http';

@Injectable()
class Directory {
  prefix = 'tenant';
}

const tenant = new ParamResolver({ paramType: 'header', paramName: 'X-Tenant', required: true });
const optionalTenant = new ParamResolver({ paramType: 'header', paramName: 'x-tenant', description: 'Who' });
const word = new ParamResolver({ paramType: 'query', paramName: 'word', example: 'hi' });
const inherited = new ParamResolver({ paramType: 'header', paramName: 'constructor' });
const dynamic = new ParamResolver(async (request, ref) => `${ref.get(Directory).prefix} ${request.method}`);
const trimmed = new TransformParamResolver(tenant, (value) => value.toLowerCase());
const account = new TransformParamResolver(trimmed, async (value, ref, request) => {
  if (value === 'gone') throw new NotFoundException();
  return `${ref.get(Directory).prefix}:${value}:${request.method}`;
}).addExtraDecorator(() => ApiBearerAuth());
const all = new CombinedParamResolver({ optionalTenant, account, word, dynamic, inherited });

const [Tenant, Word, All] = [tenant, word, all].map((resolver) => resolver.toParamDecorator());

@Controller()
class Things {
  @Get('tenant')
  tenant(@Tenant() value: string) {
    return { value };
  }

  @Get('word')
  word(@Word() value?: string) {
    return { value };
  }

  @Get('number')
  number(@Word(ParseIntPipe) value: number) {
    return { value };
  }

  @Post('all')
  @ApiFromResolver(account)
  all(@All() values: object, @Tenant() _again: string) {
    return values;
  }

  @Get('own-words')
  @ApiHeader({ name: 'x-tenant', description: 'Mine' })
  ownWords(@Tenant() _value: string) {}
}

@Controller('described')
@ApiFromResolver({ paramType: 'query', paramName: 'lang' })
class Described {
  @Get()
  list() {}
}

const metadata = { controllers: [Things, Described], providers: [Directory] };

describe("resolvers, without any of the library's modules", () => {
  let api: Server;
  const operation = (path: string) => Object.values<any>(api.document.paths[path])[0];
  beforeAll(async () => {
    const pipe = new ValidationPipe({ transform: true, validateCustomDecorators: true });
    api = await serve({ ...metadata, setUp: (app) => app.useGlobalPipes(pipe) });
  });
  afterAll(() => api.close());

  it('read a header in any case', async () => {
    expect((await api.get('/tenant', { 'x-TENANT': 'Acme' })).body).toEqual({ value: 'Acme' });
  });

  it('give any text in the query as it was sent, and undefined for none', async () => {
    expect((await api.get('/word')).body).toEqual({});
    const property = fc.asyncProperty(fc.string({ unit: 'grapheme' }), async (value) => {
      expect((await api.get(`/word?word=${encodeURIComponent(value)}`)).body).toEqual({ value });
    });
    await fc.assert(property, { seed: 6, numRuns: 30 });
  });

  it.each([{}, { 'x-tenant': '' }])('answer 400 when a required value is missing: %j', async (headers) => {
    expect((await api.get('/tenant', headers)).body).toMatchObject({
      statusCode: 400,
      code: 'invalid_header',
      errors: [{ path: 'X-Tenant', code: 'required', message: 'X-Tenant is required.' }],
    });
  });

  it('refuse a query parameter that is repeated or not text', async () => {
    expect((await api.get('/word?word=a&word=b')).body).toMatchObject({
      code: 'invalid_query',
      errors: [{ path: 'word', code: 'repeated_parameter' }],
    });
    expect(() => word.resolve({ query: { word: { a: '1' } } } as any, undefined as any)).toThrow(
      'must be text',
    );
  });

  it('pass the value through pipes', async () => {
    expect((await api.get('/number?word=12')).body).toEqual({ value: 12 });
    expect((await api.get('/number?word=x')).status).toBe(400);
  });

  it('combine, nest and reach providers', async () => {
    expect((await api.post('/all?word=hi', {}, { 'x-tenant': 'Acme' })).body).toEqual({
      optionalTenant: 'Acme',
      account: 'tenant:acme:POST',
      word: 'hi',
      dynamic: 'tenant POST',
    });
    expect((await api.post('/all', {}, { 'x-tenant': 'gone' })).status).toBe(404);
    expect((await api.post('/all?word=a&word=b', {})).status).toBe(400);
  });

  it('list each parameter once, required if any use requires it', () => {
    const schema = { type: 'string' };
    const { parameters, security, responses } = operation('/all');
    expect(parameters.map(({ name }: any) => name.toLowerCase()).sort()).toEqual([
      'constructor',
      'word',
      'x-tenant',
    ]);
    expect(parameters).toContainEqual({
      name: 'X-Tenant',
      in: 'header',
      required: true,
      description: 'Who',
      schema,
    });
    expect(JSON.stringify(parameters.find(({ name }: any) => name === 'word'))).toContain('"example":"hi"');
    expect(security).toEqual([{ bearer: [] }]);
    expect(Object.keys(responses)).toEqual(['201', '400']);
    expect(operation('/described').parameters).toEqual([
      { name: 'lang', in: 'query', required: false, schema },
    ]);
    expect(operation('/own-words').parameters).toMatchObject([{ description: 'Mine' }]);
  });

  it('keep two applications apart, and document them alike', async () => {
    const other = await serve({
      ...metadata,
      providers: [{ provide: Directory, useValue: { prefix: 'other' } }],
    });
    const answers = await Promise.all([api, other].map((each) => each.post('/all', {}, { 'x-tenant': 'a' })));
    await other.close();
    expect(answers.map(({ body }) => body.dynamic)).toEqual(['tenant POST', 'other POST']);
    expect(other.document).toEqual(api.document);
  });
});

it.each([
  [{ paramType: 'cookie', paramName: 'a' }, '"paramType" must be "header" or "query"'],
  [{ paramType: 'header', paramName: 'x tenant' }, '"paramName" must be a header name'],
  [{ paramType: 'query' }, '"paramName" must be a query name'],
  [{ paramType: 'query', paramName: 'a', requierd: true }, 'Did you mean "required"?'],
  [undefined, 'give it { paramType, paramName }'],
])('refuses to be made from %j', (source, message) => {
  expect(() => new ParamResolver(source as any)).toThrow(message);
});

it('refuses a guard as an extra decorator, which would never run', async () => {
  class Guard {
    canActivate = () => false;
  }
  @Controller()
  @ApiFromResolver(new ParamResolver(() => 1).addExtraDecorator(() => UseGuards(Guard)))
  class Guarded {
    @Get()
    list() {}
  }
  await expect(serve({ controllers: [Guarded] })).rejects.toThrow('Guarded.list: addExtraDecorator() takes');
});
