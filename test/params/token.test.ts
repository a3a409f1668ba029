import { afterAll, afterEach, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import { APP_GUARD } from '@nestjs/core';
import fc from 'fast-check';
import { ParamResolver, RequireToken, TokenGuard } from '../../lib/params';
import { serve, type Server } from '../support/http';

const lookups: string[] = [];

@Controller()
class Routes {
  @Get('default')
  @RequireToken()
  byDefault() {}

  @Get('bare')
  @UseGuards(TokenGuard)
  bare() {}

  @Get('lenient')
  @RequireToken({ allowUnset: true })
  lenient() {}

  @Get('custom')
  @RequireToken({
    resolver: new ParamResolver({ paramType: 'query', paramName: 'token', required: true }),
    tokenSource: async (request, ref) => ref.get('secrets')[request.headers['x-tenant'] as string],
    errorCode: 498,
  })
  custom() {}

  @Get('open')
  open() {}
}

@Controller('both')
@RequireToken()
class Both {
  @Get()
  @RequireToken({
    resolver: { paramType: 'header', paramName: 'x-admin' },
    tokenSource: () => (lookups.push('admin'), 'root'),
  })
  read() {}
}

const metadata = {
  controllers: [Routes, Both],
  providers: [{ provide: 'secrets', useValue: { a: 'säcret' } }],
};
const token = (value: string) => ({ 'x-server-token': value });
afterEach(() => void delete process.env.SERVER_TOKEN);

describe('a token from the environment', () => {
  let api: Server;
  const status = async (path: string, headers = {}) => (await api.get(path, headers)).status;
  beforeAll(async () => {
    api = await serve(metadata);
  });
  afterAll(() => api.close());

  it.each(['/default', '/bare', '/lenient'])('opens %s, and nothing else does', async (path) => {
    process.env.SERVER_TOKEN = 'secret';
    expect(await status(path, token('secret'))).toBe(200);
    for (const headers of [{}, ...['', 'secre', 'secrets', 'SECRET'].map(token)]) {
      expect((await api.get(path, headers)).body).toMatchObject({ statusCode: 401, code: 'invalid_token' });
    }
  });

  it('refuses everyone while it is unset or empty, unless allowUnset is given, and says so once', async () => {
    for (const headers of [{}, token(''), token('undefined')])
      expect(await status('/default', headers)).toBe(401);
    expect([await status('/lenient'), await status('/open')]).toEqual([200, 200]);
    process.env.SERVER_TOKEN = '';
    expect([await status('/default', token('')), await status('/default', token('a'))]).toEqual([401, 401]);
    expect(api.logs.warn).toEqual(['SERVER_TOKEN is not set, so every request is refused.']);
  });

  it('takes its own resolver, source and status', async () => {
    const right = `token=${encodeURIComponent('säcret')}`;
    expect(await status(`/custom?${right}`, { 'x-tenant': 'a' })).toBe(200);
    expect(await status(`/custom?${right}`, { 'x-tenant': 'b' })).toBe(498);
    expect(await status(`/custom?${right}&${right}`, { 'x-tenant': 'a' })).toBe(498);
    expect(await status('/custom', { 'x-tenant': 'a' })).toBe(498);
    expect(
      await status(`/custom?token=${encodeURIComponent(String(Object))}`, { 'x-tenant': 'constructor' }),
    ).toBe(498);
    const property = fc.asyncProperty(fc.string({ unit: 'grapheme' }), async (wrong) => {
      expect(await status(`/custom?token=${encodeURIComponent(wrong)}`, { 'x-tenant': 'a' })).toBe(498);
    });
    await fc.assert(property, { seed: 6, numRuns: 25 });
  });

  it("needs both a controller's and a route's token, and looks each up once", async () => {
    process.env.SERVER_TOKEN = 'secret';
    expect([await status('/both', token('secret')), await status('/both', { 'x-admin': 'root' })]).toEqual([
      401, 401,
    ]);
    expect(await status('/both', { ...token('secret'), 'x-admin': 'root' })).toBe(200);
    expect(lookups).toEqual(['admin']);
  });

  it('is documented with its refusal', () => {
    const summary = (path: string) => {
      const { parameters, responses } = api.document.paths[path].get;
      return [
        ...parameters.map((each: any) => `${each.in} ${each.name} ${each.required}`),
        ...Object.keys(responses),
      ];
    };
    expect(summary('/default')).toEqual(['header x-server-token true', '200', '401']);
    expect(summary('/bare')).toEqual(['header x-server-token true', '200', '401']);
    expect(summary('/lenient')).toEqual(['header x-server-token false', '200', '401']);
    expect(summary('/custom')).toEqual(['query token true', '200', '498']);
    expect(summary('/both')).toEqual(['header x-server-token true', 'header x-admin true', '200', '401']);
    expect(summary('/open')).toEqual(['200']);
  });
});

it('comes from ConfigService when the application has one, and guards everything as an APP_GUARD', async () => {
  @Controller()
  class Anything {
    @Get()
    read() {}
  }
  const api = await serve({
    imports: [ConfigModule.forRoot({ ignoreEnvFile: true, load: [() => ({ SERVER_TOKEN: 1234 })] })],
    controllers: [Anything],
    providers: [{ provide: APP_GUARD, useClass: TokenGuard }],
  });
  process.env.SERVER_TOKEN = 'environment';
  const answers = await Promise.all(['1234', 'environment'].map((value) => api.get('/', token(value))));
  await api.close();
  expect(answers.map(({ status }) => status)).toEqual([200, 401]);
  expect(api.document.paths['/'].get.parameters).toMatchObject([{ name: 'x-server-token' }]);
});

it.each([
  [{ errorCode: 200 }, '"errorCode" must be a status from 400 to 599'],
  [{ tokenSource: '' }, '"tokenSource" must be'],
  [{ allowUnset: 'false' }, '"allowUnset" must be true or false'],
  [{ tokenSorce: 'A' }, 'there is no option "tokenSorce". Did you mean "tokenSource"?'],
])('refuses the options %j', (options, message) => {
  expect(() => RequireToken(options as any)(class Admin {})).toThrow(`@RequireToken() on Admin: ${message}`);
});
