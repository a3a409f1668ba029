import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Body, Controller, Patch, Post, ValidationPipe } from '@nestjs/common';
import { ApiOkResponse } from '@nestjs/swagger';
import { Expose, plainToInstance, Transform, Type } from 'class-transformer';
import {
  IsEmail,
  IsIn,
  IsInt,
  IsOptional,
  IsString,
  Length,
  Max,
  Min,
  MinLength,
  validate,
  ValidateBy,
  ValidateIf,
  ValidateNested,
} from 'class-validator';
import fc from 'fast-check';
import { createDtoOf, CrudModule, I18nModule, resultDtoOf, updateDtoOf } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { z } from 'zod';
import { startApp } from '../support/app';
import * as blog from '../support/blog';
import { types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

class Contact {
  @IsEmail() email: string;
}
class Address {
  @Column({ default: 'Oslo' }) @Length(2, 20) city: string;
}
const isFree = ValidateBy({
  name: 'isFree',
  validator: { validate: async (name) => name.trim() !== 'root', defaultMessage: () => '$value is taken' },
});

@Entity()
class Member {
  @PrimaryGeneratedColumn() @IsInt() id: number;
  @Column({ length: 10 }) @MinLength(2) @isFree name: string;
  @Column({ default: 18 }) @Min(18) @Max(99) age: number;
  @Column({ type: 'decimal', precision: 6, scale: 2, default: 1 }) @Min(1) fee: string;
  @Column({ type: 'varchar', nullable: true })
  @ValidateIf((row) => row.age === 99)
  @IsIn(['a', 'b'])
  plan: string;
  @Column({ type: types.json, nullable: true })
  @IsOptional()
  @ValidateNested({ each: true })
  @Type(() => Contact)
  contacts: Contact[];
  @Column(() => Address) @ValidateNested() @Type(() => Address) address: Address;
  @Column({ default: '' }) @IsEmail() owner: string;
}

describe('rules on the entity', () => {
  const api = useApp({
    entities: [Member],
    imports: [
      I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
      CrudModule.forFeature([{ entity: Member, readOnly: ['owner'], routes: 'all' }]),
    ],
  });
  resetRowsBetweenTests(() => api);

  it('reports broken rules together with the faults of columns', async () => {
    const body = {
      name: 'x',
      age: 'old',
      fee: 0.5,
      contacts: [{ email: 'no', fax: 1 }],
      address: { city: 'X' },
    };
    expect(faults(await api.post('/members', body)).sort()).toEqual([
      'address.city isLength',
      'age invalid_value',
      'contacts[0].email isEmail',
      'contacts[0].fax unknown_field',
      'fee min',
      'name minLength',
    ]);
  });

  it('leaves alone what has a default and what clients cannot write', async () => {
    const { body } = await api.post('/members', {
      name: 'Ann',
      owner: 'no address',
      fee: '2.50',
      contacts: [{ email: 'a@example.com' }],
    });
    expect(body).toMatchObject({ id: 1, age: 18, owner: '', contacts: [{ email: 'a@example.com' }] });
  });

  it('runs conditional and asynchronous rules', async () => {
    expect(faults(await api.post('/members', { name: 'Old', age: 99 }))).toEqual(['plan isIn']);
    expect((await api.post('/members', { name: 'root' })).body.message).toBe('root is taken');
  });

  it('checks only what a PATCH sends, and the whole of a JSON value', async () => {
    await api.post('/members', { name: 'Ann' });
    expect((await api.patch('/members/1', { age: 20 })).body.age).toBe(20);
    expect(faults(await api.patch('/members/1', { contacts: [{}] }))).toEqual(['contacts[0].email isEmail']);
    expect((await api.patch('/members/1', { contacts: [{ email: { constructor: 1 } }] })).status).toBe(400);
  });

  it('says what class-validator itself says', async () => {
    const row = fc.record({
      name: fc.constantFrom('', 'a', 'Ann', 'root'),
      age: fc.integer({ min: 10, max: 105 }),
      contacts: fc.array(fc.record({ email: fc.constantFrom('a@example.com', 'no', 5) }), { maxLength: 2 }),
    });
    const sentences = (errors) =>
      errors.flatMap(({ constraints = {}, children = [] }) => [
        ...Object.values(constraints),
        ...sentences(children),
      ]);
    const property = fc.asyncProperty(row, async (body) => {
      const own = await validate(plainToInstance(Member, { ...body, id: 1, fee: 1, owner: 'a@example.com' }));
      const { errors = [] } = (await api.post('/members', body)).body;
      expect(errors.map(({ message }) => message).sort()).toEqual(sentences(own).sort());
    });
    await fc.assert(property, { seed: 4, numRuns: 25 });
  });

  it('names the row of a bulk body, in the language of the request', async () => {
    const rows = [{ name: 'Bob' }, { name: 'Cy', contacts: [{ email: 'no' }] }];
    const german = api.as({ 'accept-language': 'de' });
    const message = expect.stringContaining('E-Mail');
    expect((await german.post('/members/bulk', rows)).body.errors).toEqual([
      { path: '[1].contacts[0].email', code: 'isEmail', message },
    ]);
    expect((await german.post('/members/import', rows)).body.results[1].error.message).toEqual(message);
  });

  it('shows the rules in OpenAPI', () => {
    expect(api.document.components.schemas.MemberCreate.properties).toMatchObject({
      name: { minLength: 2, maxLength: 10 },
      age: { minimum: 18, maximum: 99 },
      contacts: { type: 'array', items: { properties: { email: { format: 'email' } }, required: ['email'] } },
    });
  });
});

@Entity()
class Account {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 8, unique: true }) login: string;
  @Column() hash: string;
  @Column({ default: 'user' }) role: string;
  @Column({ default: 0 }) level: number;
  @Column({ default: 0 }) score: number;
}
const trimmed = Transform(({ value }) => value.trim());
class NewAccount {
  @trimmed @IsString() login: string;
  @MinLength(4) password: string;
  @IsOptional() @IsInt() score: number;
}
class AccountChange {
  @IsString() login: string;
  @IsInt() level: number = 7;
}
class AccountResult {
  @Expose() id: number;
  @Expose() login: string;
  @Expose() role: string;
  @Expose() level: number;
  @Expose() get title(): string {
    return `@${this.login}`;
  }
}
const shown = { id: z.number(), login: z.string(), role: z.string(), level: z.number() };

describe.each([
  ['classes', { create: NewAccount, update: AccountChange, result: AccountResult }, 'minLength'],
  [
    'Standard Schemas',
    {
      create: z.object({
        login: z.string().trim(),
        password: z.string().min(4),
        score: z.number().optional(),
      }),
      update: z.object({ login: z.string().optional(), level: z.number().default(7) }),
      result: z
        .object(shown)
        .transform((row) => ({ ...row, title: `@${row.login}` }))
        .pipe(z.object({ ...shown, title: z.string() })),
    },
    'too_small',
  ],
])('DTOs as %s', (_, dto, tooShort) => {
  const hooks = { beforeCreate: ({ entity, data }) => (entity.hash = `#${data.password}`) };
  const api = useApp({
    entities: [Account],
    imports: [
      CrudModule.forFeature([
        { entity: Account, dto, hooks, readOnly: ['score'], routes: 'all', upsertKey: ['login'] },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);
  const stored = () => api.dataSource.manager.findOneBy(Account, { id: 1 });

  it('stores what the DTO gives, within the access rules, and hands the rest to hooks', async () => {
    const { body } = await api.post('/accounts', {
      login: ' ann ',
      password: 'open',
      role: 'admin',
      score: 9,
    });
    expect(body).toEqual({ id: 1, login: 'ann', role: 'user', level: 0, title: '@ann' });
    expect(await stored()).toMatchObject({ hash: '#open', score: 0 });
  });

  it('refuses a broken rule, an unknown field and a value that the column cannot hold', async () => {
    expect(faults(await api.post('/accounts', { login: 'b', password: 'x', hash: 'h' }))).toEqual([
      'hash unknown_field',
      `password ${tooShort}`,
    ]);
    expect(faults(await api.post('/accounts', { login: 'far too long', password: 'open' }))).toEqual([
      'login too_long',
    ]);
    for (const body of [{ login: 5, password: 'open' }, [], '{"__proto__":{}}'])
      expect((await api.post('/accounts', body)).status).toBe(400);
  });

  it('applies no default on PATCH, and changes no column that the DTO leaves out', async () => {
    await api.post('/accounts', { login: 'ann', password: 'open' });
    await api.dataSource.manager.update(Account, 1, { role: 'admin', level: 2 });
    const { body } = await api.patch('/accounts/1', { login: 'ann' });
    expect(body.level).toBe(2);
    expect((await api.put('/accounts/1', { ...body, role: 'root' })).body).toEqual(body);
    expect((await api.patch('/accounts/bulk', [{ id: 1, level: 3 }])).body[0].level).toBe(3);
    expect((await api.put('/accounts', { login: 'ann', password: 'other' })).body).toMatchObject({
      id: 1,
      role: 'admin',
    });
  });

  it('lets no query use a field that the result leaves out', async () => {
    await api.post('/accounts', { login: 'ann', password: 'open' });
    for (const query of ['?filter.hash=x', '?sortBy=hash:ASC', '/aggregate?groupBy=hash'])
      expect((await api.get(`/accounts${query}`)).body.errors[0].code).toBe('unknown_field');
    expect((await api.get('/accounts')).body.data[0].title).toBe('@ann');
    expect((await api.get('/accounts/export')).text).not.toContain('hash');
  });

  it('shows the DTOs in OpenAPI', () => {
    const { AccountCreate, AccountResult } = api.document.components.schemas;
    expect(AccountCreate).toMatchObject({
      required: ['login', 'password'],
      properties: { password: { minLength: 4 } },
    });
    expect(Object.keys(AccountResult.properties)).toEqual(['id', 'login', 'role', 'level', 'title']);
  });

  it('deletes a row', async () => {
    await api.post('/accounts', { login: 'ann', password: 'open' });
    expect((await api.delete('/accounts/1')).status).toBe(204);
  });
});

describe('a class DTO', () => {
  class NewTag extends createDtoOf(blog.Tag) {
    @Expose({ name: 'label' }) @IsString() override name: string;
  }
  const api = useApp({
    entities: blog.blog,
    imports: [CrudModule.forFeature([{ entity: blog.Tag, dto: { create: NewTag } }])],
  });
  resetRowsBetweenTests(() => api);

  it('may extend a derived one, and take a column under another name', async () => {
    expect((await api.post('/tags', { label: 'x' })).body).toEqual({ id: 1, name: 'x' });
  });
});

describe('a DTO that cannot work', () => {
  it('is refused at start-up', async () => {
    expect(() => CrudModule.forFeature([{ entity: Account, dto: { create: class {} } }])).toThrow(
      /"dto.create" doesn't show which fields/,
    );
    const imports = [
      CrudModule.forFeature([
        {
          entity: blog.Post,
          relations: ['author'],
          dto: { result: z.object({ id: z.number(), author: z.object({ id: z.number() }) }) },
        },
      ]),
    ];
    await expect(startApp({ entities: blog.blog, imports })).rejects.toThrow(/leaves out "author.name"/);
  });
});

describe('derived DTOs', () => {
  class NewMember extends createDtoOf(Member, { readOnly: ['owner'] }) {}
  class PostChange extends updateDtoOf(blog.Post) {}
  @Controller('own')
  class OwnController {
    @Post() @ApiOkResponse({ type: resultDtoOf(blog.Author) }) create(@Body() body: NewMember) {
      return body;
    }
    @Patch() update(@Body() body: PostChange) {
      return body;
    }
  }
  const api = useApp({
    entities: [],
    controllers: [OwnController],
    setUp: (app) => app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true })),
  });
  resetRowsBetweenTests(() => api);

  it("keep the writable columns under a ValidationPipe, with their types and the entity's rules", async () => {
    expect(
      (await api.post('/own', { id: 5, owner: 'x', name: 'Ann', address: { city: 'Rome' } })).body,
    ).toEqual({ name: 'Ann', address: { city: 'Rome' } });
    expect((await api.post('/own', { name: 'Ann', age: 3, address: { city: 5 } })).body.message).toEqual(
      expect.arrayContaining(['age must not be less than 18', 'address.city must be text.']),
    );
    expect((await api.patch('/own', { note: null, createdAt: 'x' })).body).toEqual({ note: null });
    expect((await api.patch('/own', { title: null, status: 'x' })).body.message).toEqual([
      'title cannot be null.',
      'status must be one of: draft, published.',
    ]);
  });

  it('show in Swagger', () => {
    const { NewMember, PostChange, ResultAuthorDto } = api.document.components.schemas;
    expect(NewMember).toMatchObject({
      required: ['name'],
      properties: { age: { type: 'integer', minimum: 18 }, contacts: { type: 'array' } },
    });
    expect(PostChange.required).toBeUndefined();
    expect(Object.keys(ResultAuthorDto.properties)).toEqual(['id', 'name', 'email']);
  });
});
