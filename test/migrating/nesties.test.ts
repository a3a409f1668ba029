import { afterAll, beforeAll, expect, it } from '@jest/globals';
import {
  Body,
  Controller,
  DefaultValuePipe,
  Get,
  HttpException,
  ParseIntPipe,
  Post,
  ValidationPipe,
} from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Allow, IsInt } from 'class-validator';
import { AbortableModule, DataBody, I18nModule, I18nService, PutLocale, UseI18n } from 'nest-restkit';
import { CombinedParamResolver, ParamResolver, RequireToken } from 'nest-restkit/params';
import { serve, type Server } from '../support/http';

const Languages = new CombinedParamResolver({
  first: new ParamResolver({ paramType: 'header', paramName: 'Accept-Language' }),
  whole: new ParamResolver((request) => request.headers['accept-language']),
  query: new ParamResolver({ paramType: 'query', paramName: 'accept-language' }),
}).toParamDecorator();
const Size = new ParamResolver({ paramType: 'query', paramName: 'size' }).toParamDecorator();

class Order {
  @IsInt() count: number;
  @Allow() note: string;
  @ApiProperty() colour: string;
}

const dataPipe = new ValidationPipe({
  transform: true,
  transformOptions: { enableImplicitConversion: true },
});

@Controller()
class Shop {
  @Get('languages') languages(@Languages() languages: object) {
    return languages;
  }
  @Get('size') size(@Size(new DefaultValuePipe(10), ParseIntPipe) size: number) {
    return { size };
  }
  @Get('name') @UseI18n() name(@PutLocale() locale: string) {
    return { locale, name: '#{shop}' };
  }
  @Post('data-body') dataBody(@DataBody() order: Order) {
    return order;
  }
  @Post('data-pipe') piped(@Body(dataPipe) order: Order) {
    return order;
  }
  @Get('closed') @RequireToken({ tokenSource: () => undefined }) closed() {}
  @Get('open') @RequireToken({ tokenSource: () => undefined, allowUnset: true }) open() {}
}

let api: Server;

beforeAll(async () => {
  const i18n = I18nModule.forRoot({
    locales: ['en-US', 'zh-CN'],
    defaultLocale: 'en-US',
    resolver: { paramType: 'header', paramName: 'x-client-language' },
    messages: { 'en-US': { shop: 'Shop' }, 'zh-CN': { shop: '商店' } },
  });
  api = await serve({ imports: [AbortableModule.forRoot(), i18n], controllers: [Shop] });
});
afterAll(() => api.close());

it.each([
  ['de-CH, en;q=0.8', 'de-CH'],
  ['fr ;q=0.9,en', 'fr'],
  ['ja', 'ja'],
])('gives the first language of "%s"', async (whole, first) => {
  const { body } = await api.get('/languages?accept-language=a,b', { 'accept-language': whole });
  expect(body).toEqual({ first, whole, query: 'a,b' });
});

it("parses a resolver's value with Nest's pipes", async () => {
  expect((await api.get('/size')).body).toEqual({ size: 10 });
  expect((await api.get('/size?size=12')).body).toEqual({ size: 12 });
  expect((await api.get('/size?size=12px')).status).toBe(400);
});

it('goes by x-client-language, then by Accept-Language', async () => {
  const chinese = { locale: 'zh-CN', name: '商店' };
  const both = { 'x-client-language': 'zh-CN', 'accept-language': 'en-US' };
  expect((await api.get('/name', both)).body).toEqual(chinese);
  expect((await api.get('/name', { 'accept-language': 'zh-CN' })).body).toEqual(chinese);
  expect((await api.get('/name')).body).toEqual({ locale: 'en-US', name: 'Shop' });
});

it("answers in spite of a middleware's HttpException", async () => {
  const refuse = () => Promise.reject(new HttpException('No', 403));
  const i18n = api.app.get(I18nService).middleware(refuse);
  expect((await api.get('/name')).body.name).toBe('Shop');
  i18n.removeMiddleware(refuse);
});

it('drops a property without a rule in @DataBody(), and keeps it in what replaces DataPipe()', async () => {
  const order = { count: 5, note: 'soon', colour: 'red' };
  expect((await api.post('/data-body', order)).body).toEqual({ count: 5, note: 'soon' });
  await api.post('/data-body', order);
  expect(api.logs.warn.filter((line) => line.includes('dropped'))).toEqual([
    expect.stringMatching(/^Order\.colour was sent and dropped/),
  ]);
  expect((await api.post('/data-pipe', { ...order, count: '5' })).body).toEqual(order);
});

it('refuses everyone while the secret is unset, unless that is allowed', async () => {
  expect([(await api.get('/closed')).status, (await api.get('/open')).status]).toEqual([401, 200]);
});
