import 'reflect-metadata';
import { expect, it } from '@jest/globals';
import { Body, Controller, Post } from '@nestjs/common';
import { Min } from 'class-validator';
import type * as NestjsI18n from 'nestjs-i18n';
import { useApp } from '../crud/support';
import { requireBesideNest } from '../support/commonjs';
import { exampleOf } from './example-of';

const theirs = requireBesideNest<typeof NestjsI18n>('nestjs-i18n');
const { AppModule, Member } = await exampleOf('nestjs-i18n');

class Order {
  @Min(1, { message: theirs.i18nValidationMessage('rules.MIN') }) amount: number;
}

@Controller('orders')
class OrdersController {
  @Post() create(@Body() order: Order) {
    return order;
  }
}

const api = useApp({
  entities: [Member],
  imports: [AppModule],
  controllers: [OrdersController],
  override: (builder) =>
    builder.overrideProvider(theirs.I18N_LOADER_OPTIONS).useValue({ path: 'test/recipes/i18n' }),
  setUp: (app) =>
    app
      .useGlobalPipes(new theirs.I18nValidationPipe())
      .useGlobalFilters(new theirs.I18nValidationExceptionFilter({ detailedErrors: false })),
});

const german = [expect.stringMatching(/erforderlich/), 'age muss mindestens 18 sein.'];
const english = [expect.stringMatching(/required/), 'age must be at least 18.'];

it('starts without a warning', () => expect(api.logsAtStart).toEqual({ warn: [], error: [] }));

it.each([
  ['?lang=de', 'en', german],
  ['?lang=en', 'de', english],
  ['', 'de-AT', german],
  ['?lang=de-AT', 'en', german],
  ['', 'fr', english],
  ['?lang=fr', 'de', english],
])("answers '%s' with Accept-Language %s in one language", async (query, language, messages) => {
  const { status, body } = await api.post(`/members${query}`, { age: 3 }, { 'accept-language': language });
  expect([status, body.errors.map(({ message }) => message)]).toEqual([400, messages]);
});

it('lets its parameter through on a write and a list', async () => {
  expect((await api.post('/members?lang=de', { name: 'a', age: 18 })).status).toBe(201);
  expect((await api.get('/members?lang=de')).body.data).toMatchObject([{ name: 'a', age: 18 }]);
});

it("leaves the application's own routes to its pipe and filter", async () => {
  const { status, body } = await api.post('/orders?lang=de', { amount: 0 });
  expect([status, body.message]).toEqual([400, ['amount muss mindestens 1 sein.']]);
});
