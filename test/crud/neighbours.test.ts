import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Injectable, UseInterceptors } from '@nestjs/common';
import { IsEmail, MaxLength, Min } from 'class-validator';
import { CrudModule } from 'nest-restkit';
import type * as NestjsI18n from 'nestjs-i18n';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { requireBesideNest } from '../support/commonjs';
import { useApp } from './support';

const { HeaderResolver, I18nLoader, I18nModule, i18nValidationMessage } =
  requireBesideNest<typeof NestjsI18n>('nestjs-i18n');

describe("nestjs-i18n's messages on an entity's rules", () => {
  @Entity()
  class Member {
    @PrimaryGeneratedColumn() id: number;
    @Column() @Min(18, { message: i18nValidationMessage('rules.MIN', { unit: 'y' }) }) age: number;
    @Column() @IsEmail({}, { message: 'rules.EMAIL' }) email: string;
    @Column() @MaxLength(3, { message: i18nValidationMessage('rules.LONG') }) code: string;
    @Column() @MaxLength(3, { message: 'Keep $property short | plain.' }) note: string;
  }
  const translations = {
    en: {
      rules: {
        MIN: '{property} < {constraints.0}{unit}',
        EMAIL: '{value} is no address',
        LONG: '{value} is long',
      },
    },
    de: { rules: { MIN: '{property} unter {constraints.0}{unit}', EMAIL: '{value} ist keine Adresse' } },
  };
  class Loader extends I18nLoader {
    languages = async () => Object.keys(translations);
    load = async () => translations;
  }
  const api = useApp({
    entities: [Member],
    imports: [
      I18nModule.forRoot({
        fallbackLanguage: 'en',
        loader: Loader,
        loaderOptions: {},
        resolvers: [new HeaderResolver(['lang'])],
      }),
      CrudModule.forFeature([Member]),
    ],
  });
  const valid = { age: 20, email: 'a@example.com', code: 'a', note: 'a' };
  const messagesOf = async (body, lang = 'en') =>
    (await api.post('/members', { ...valid, ...body }, { lang })).body.errors.map(({ message }) => message);

  it("reach the client in the request's language", async () => {
    const body = { age: 3, email: 'x', note: 'long' };
    expect(await messagesOf(body)).toEqual(['age < 18y', 'x is no address', 'Keep note short | plain.']);
    expect((await messagesOf(body, 'de')).slice(0, 2)).toEqual(['age unter 18y', 'x ist keine Adresse']);
  });

  it("quote the client's text as text", async () => {
    expect(await messagesOf({ code: '"$property"' })).toEqual(['"$property" is long']);
    expect(await messagesOf({ code: '$t(rules.MIN, {oops})' })).toEqual([expect.not.stringContaining('|')]);
  });
});

describe('CacheInterceptor', () => {
  @Entity()
  class Order {
    @PrimaryGeneratedColumn() id: number;
    @Column() shopId: number;
  }
  @Injectable()
  class ShopCache extends CacheInterceptor {
    override trackBy(context) {
      const url = super.trackBy(context);
      return url && `${context.switchToHttp().getRequest().headers.shop} ${url}`;
    }
  }
  @Injectable()
  class QuietCache extends CacheInterceptor {}
  const scope = ({ request }) => ({ shopId: Number(request.headers.shop) });
  const cached = (name, interceptor) => ({
    entity: Order,
    name,
    path: name,
    scope,
    decorators: { read: [UseInterceptors(interceptor)] },
  });
  const api = useApp({
    entities: [Order],
    imports: [
      CacheModule.register(),
      CrudModule.forFeature([
        cached('plain', CacheInterceptor),
        cached('subclass', QuietCache),
        cached('tracked', ShopCache),
        { ...cached('open', CacheInterceptor), scope: undefined },
      ]),
    ],
  });

  it('is named at the start where the answer depends on the caller', () => {
    expect(api.logs.warn).toEqual(
      ['plain', 'subclass'].map((name) =>
        expect.stringMatching(`CacheInterceptor .* GET /${name}/:id .*trackBy`),
      ),
    );
  });

  it('keeps tenants apart with the remedy', async () => {
    await api.post('/tracked', {}, { shop: '1' });
    const answers = [await api.get('/tracked/1', { shop: '1' }), await api.get('/tracked/1', { shop: '2' })];
    expect(answers.map(({ status }) => status)).toEqual([200, 404]);
  });
});
