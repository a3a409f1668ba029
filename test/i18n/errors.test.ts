import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Body,
  Catch,
  Controller,
  Get,
  HttpException,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  UnauthorizedException,
  UseFilters,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsEmail, IsOptional, IsString, Length, Min, ValidateBy, ValidateNested } from 'class-validator';
import { fault } from '../../lib/core/errors/fault';
import { invalidBody, invalidQuery, notFound } from '../../lib/core/errors/refusals';
import { I18nModule, t, UseI18n, validationException } from '../../lib/i18n';
import { serve, type Server } from '../support/http';

class Contact {
  @IsEmail() email!: string;
}

class Team {
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Contact) contacts?: Contact[];
  @IsOptional() @Length(2, 4) name?: string;
  @IsOptional() @IsString({ each: true }) tags?: string[];
  @IsOptional() @Min(1, { message: 'Get a member first' }) size?: number;
  @IsOptional() @Min(18, { message: '#{too_young}' }) age?: number;
  @IsOptional() @ValidateBy({ name: 'isEven', validator: { validate: (n) => n % 2 === 0 } }) pairs?: number;
}

@Catch(HttpException)
class OwnFilter {
  catch(error: HttpException, host: any) {
    host
      .getArgByIndex(1)
      .status(error.getStatus())
      .send({ own: error.message, type: error.name, note: t('gone') });
  }
}

let failure: unknown;
const strict = { whitelist: true, forbidNonWhitelisted: true };
const refuse = () => {
  throw new UnauthorizedException();
};

@Controller()
class Failing {
  @Get('throw')
  throw() {
    throw failure;
  }

  @Get('marked')
  @UseI18n()
  marked() {
    throw failure;
  }

  @Get('filtered')
  @UseFilters(OwnFilter)
  filtered() {
    throw failure;
  }

  @Get('private')
  @UseGuards({ canActivate: refuse })
  private() {}

  @Get('closed')
  @UseGuards({ canActivate: () => false })
  closed() {}

  @Get('number/:n')
  number(@Param('n', ParseIntPipe) _n: number) {}

  @Post('teams')
  teams(@Body(new ValidationPipe({ ...strict, exceptionFactory: validationException })) _team: Team) {}

  @Post('stock')
  stock(@Body(new ValidationPipe(strict)) _team: Team) {}
}

const options = {
  locales: ['en', 'de', 'es', 'fr', 'ja', 'zh-Hans', 'pl'],
  messages: {
    en: { gone: 'Gone for good' },
    de: {
      gone: 'Für immer weg',
      too_young: '{field} ist zu klein.',
      validation: { isEven: '{field} ist ungerade.' },
    },
    fr: {
      fields: { email: 'L’adresse', 'contacts.email': 'Le courriel du contact', price: 'Le prix' },
      entities: { Post: 'l’article' },
      errors: { required: '{field} manque.' },
      validation: { minLength: '{field} : {constraint1} au moins.' },
      http: { 401: 'Connectez-vous.' },
    },
  },
};

describe('an error', () => {
  let api: Server;
  const inLanguage = (locale: string) => api.as({ 'accept-language': locale });
  const thrown = (error: unknown, locale = 'de', path = '/throw') => {
    failure = error;
    return inLanguage(locale).get(path);
  };
  const faultsOf = async (body: object, locale = 'de') =>
    (await inLanguage(locale).post('/teams', body)).body.errors.map(({ message }: any) => message);
  beforeAll(async () => {
    api = await serve({ imports: [I18nModule.forRoot(options)], controllers: [Failing] });
  });
  afterAll(() => api.close());

  it("of the library's keeps its shape and codes in every language", async () => {
    const error = invalidQuery(fault('filter.age', 'invalid_value.integer'));
    const { status, body, headers } = await thrown(error);
    const message = 'filter.age muss eine ganze Zahl sein.';
    expect([status, headers.get('content-language'), headers.get('vary')]).toEqual([
      400,
      'de',
      'Accept-Language',
    ]);
    expect(body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      code: 'invalid_query',
      message,
      errors: [{ path: 'filter.age', code: 'invalid_value', message }],
    });
    expect((await thrown(error, 'zh-CN')).body.message).toBe('filter.age必须是整数。');
    expect((await thrown(error, 'en')).body).toEqual(error.getResponse());
    expect((await thrown(error, 'pl')).body).toEqual(error.getResponse());
  });

  it("keeps a client's text as text", async () => {
    const { body } = await thrown(notFound('Post', "#{gone} {key} '{"), 'de', '/marked');
    expect(body.message).toBe("Post mit id #{gone} {key} '{ wurde nicht gefunden");
  });

  it('takes overridden messages and labels', async () => {
    expect((await thrown(invalidBody([fault('[2].lines[0].price', 'required')]), 'fr')).body.message).toBe(
      'Le prix manque.',
    );
    expect((await thrown(notFound('Post', '7'), 'fr')).body.message).toBe(
      'Impossible de trouver l’article avec id 7',
    );
    expect((await inLanguage('fr').get('/private')).body.message).toBe('Connectez-vous.');
    expect(await faultsOf({ contacts: [{}], name: 'a' }, 'fr')).toEqual([
      'Le courriel du contact doit être une adresse e-mail.',
      'name : 2 au moins.',
    ]);
  });

  it('with a t() has the body that Nest gives a string', async () => {
    const message = 'Für immer weg';
    expect((await thrown(new NotFoundException(t('gone')))).body).toEqual(
      new NotFoundException(message).getResponse(),
    );
    expect((await thrown(new NotFoundException(t('gone'), { description: 'Why' }))).body).toEqual({
      message,
      error: 'Why',
      statusCode: 404,
    });
    expect((await thrown(new HttpException(t('gone'), 410))).body).toEqual({ statusCode: 410, message });
    expect((await thrown(new HttpException({ why: [t('gone')] }, 410))).body).toEqual({ why: [message] });
  });

  it('has its placeholders translated on marked routes only', async () => {
    const error = new NotFoundException('#{gone}');
    expect((await thrown(error, 'de', '/marked')).body.message).toBe('Für immer weg');
    const { body, headers } = await thrown(error);
    expect([body.message, headers.get('content-language')]).toEqual(['#{gone}', null]);
  });

  it("reaches a route's own filter translated", async () => {
    const { body } = await thrown(notFound('Post', '7'), 'de', '/filtered');
    expect(body).toEqual({
      own: 'Post mit id 7 wurde nicht gefunden',
      type: 'NotFoundException',
      note: 'Für immer weg',
    });
  });

  it("of the server's own is not blamed on the client's body", async () => {
    const message = 'Unexpected end of JSON input';
    expect((await thrown(new HttpException(message, 502))).body).toEqual({ statusCode: 502, message });
  });

  it('that is unexpected stays a logged 500', async () => {
    api.logs.error.length = 0;
    expect((await thrown(new Error('boom'))).body).toEqual({
      statusCode: 500,
      message: 'Internal server error',
    });
    expect(api.logs.error).toEqual([expect.stringContaining('boom')]);
  });

  it.each([
    ['/private', 401, 'Nicht authentifiziert', 'Unauthorized'],
    ['/closed', 403, 'Zugriff verweigert', 'Forbidden resource'],
    ['/nowhere', 404, 'Für GET /nowhere gibt es keine Route.', 'Cannot GET /nowhere'],
    ['/number/x', 400, 'Eine Zahl wird erwartet.', 'Validation failed (numeric string is expected)'],
  ])("of Nest's at %s is translated, and unchanged in English", async (path, statusCode, german, english) => {
    expect((await inLanguage('de').get(path)).body).toMatchObject({ statusCode, message: german });
    expect((await inLanguage('en').get(path)).body).toMatchObject({ statusCode, message: english });
  });

  it.each(['{', '{"a":', '{"a":nope}', '{} x', 'word', `[${'1,'.repeat(40)}x${',1'.repeat(40)}]`])(
    'for the malformed body %s is translated',
    async (json) => {
      const { status, body, headers } = await inLanguage('de').post('/teams', json);
      expect([status, body.message, headers.get('content-language')]).toEqual([
        400,
        'Der Anfrageinhalt ist kein gültiges JSON.',
        'de',
      ]);
    },
  );

  it('for a body that is too large is translated', async () => {
    const { status, body } = await inLanguage('de').post('/teams', { name: 'x'.repeat(1_050_000) });
    expect([status, body.message]).toEqual([413, 'Der Anfrageinhalt ist zu groß']);
  });

  it("that Nest 11 passes on as the body parser's own is translated", async () => {
    const error = Object.assign(new Error('request entity too large'), {
      status: 413,
      statusCode: 413,
      expose: true,
    });
    expect((await thrown(error)).body).toEqual({ statusCode: 413, message: 'Der Anfrageinhalt ist zu groß' });
  });

  describe('from a ValidationPipe', () => {
    const body = { contacts: [{ email: 'nope' }] };

    it('has a sentence, a path and a stable code', async () => {
      const place = { path: 'contacts[0].email', code: 'isEmail' };
      expect((await inLanguage('de').post('/teams', body)).body).toMatchObject({
        statusCode: 400,
        code: 'invalid_body',
        errors: [{ ...place, message: 'email muss eine E-Mail-Adresse sein.' }],
      });
      expect((await api.post('/teams', body)).body.errors).toEqual([
        { ...place, message: 'email must be an email' },
      ]);
    });

    it("has the rule's arguments, and says when each value is meant", async () => {
      expect(await faultsOf({ name: 'abcde', tags: [1], '{x}': 1 })).toEqual([
        'Das Feld {x} ist nicht erlaubt.',
        'name darf höchstens 4 Zeichen lang sein.',
        'Jeder Wert in tags muss ein Text sein.',
      ]);
    });

    it("keeps the application's own message, and translates its keys and its own rules", async () => {
      expect(await faultsOf({ size: 0, age: 3, pairs: 1 })).toEqual([
        'Get a member first',
        'age ist zu klein.',
        'pairs ist ungerade.',
      ]);
    });

    it("is translated in Nest's own shape when the pipe has no exceptionFactory", async () => {
      const sent = { ...body, size: 0 };
      expect((await inLanguage('de').post('/stock', sent)).body).toEqual({
        message: ['contacts.0.email muss eine E-Mail-Adresse sein.', 'Get a member first'],
        error: 'Bad Request',
        statusCode: 400,
      });
      expect((await api.post('/stock', sent)).body.message).toEqual([
        'contacts.0.email must be an email',
        'Get a member first',
      ]);
    });

    it('is translated when the pipe groups its sentences by path', async () => {
      const grouped = new HttpException({ message: { 'contacts.0.email': ['email must be an email'] } }, 400);
      expect((await thrown(grouped, 'fr')).body.message).toEqual({
        'contacts.0.email': ['Le courriel du contact doit être une adresse e-mail.'],
      });
    });
  });
});

it("gives the application's global filter a translated exception of the same class", async () => {
  const api = await serve({
    imports: [I18nModule.forRoot(options)],
    controllers: [Failing],
    setUp: (app) => app.useGlobalFilters(new OwnFilter()),
  });
  const { body } = await api.get('/private', { 'accept-language': 'de' }).finally(() => api.close());
  expect(body).toEqual({
    own: 'Nicht authentifiziert',
    type: 'UnauthorizedException',
    note: 'Für immer weg',
  });
});
