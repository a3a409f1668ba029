import 'reflect-metadata';
import { beforeEach, expect, it } from '@jest/globals';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn, RelationId } from 'typeorm';
import { faults, useApp } from '../crud/support';
import { nullSafe } from './null-safe';

const column = (to, from) =>
  Column({ type: 'varchar', length: 12, nullable: true, transformer: nullSafe(to, from) });

@Entity()
class Bank {
  @PrimaryColumn({ type: 'int', transformer: { to: (id) => id, from: (id) => id?.toString() } }) id: string;
}

// Under `strictNullChecks` the compiler records `string | null` as it does `unknown`: as Object.
@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @column(
    (text) => Buffer.from(text).toString('base64'),
    (stored) => Buffer.from(stored, 'base64').toString(),
  )
  holder: unknown;
  @column((name) => ({ gold: 'G' })[name], (letter) => ({ G: 'gold' })[letter] ?? null) tier: unknown;
  @column((yes) => (yes ? 'Y' : 'N'), (letter) => letter === 'Y') active: unknown;
  @column((euros) => String(euros * 100), (cents) => Number(cents) / 100) credit: unknown;
  @Column({ type: 'int', nullable: true, transformer: { to: (id) => id, from: (id) => id ?? undefined } })
  issuer: unknown;
  @ManyToOne(() => Bank) bank: Bank;
  @RelationId('bank') bankId: string;
}

const api = useApp({
  entities: [Bank, Card],
  imports: [CrudModule.forRoot(), CrudModule.forFeature([Card])],
});

beforeEach(() => api.dataSource.getRepository(Card).clear());

it.each([
  ['holder', 'hello', 'aGVsbG8='],
  ['tier', 'gold', 'G'],
  ['active', true, 'Y'],
  ['credit', 1.5, '150'],
])("stores and finds %s by the property's value", async (name, value, stored) => {
  const { body } = await api.post('/cards', { [name]: value });
  expect(body[name]).toBe(value);
  expect(await api.dataSource.query(`SELECT ${name} FROM card`)).toEqual([{ [name]: stored }]);
  expect((await api.get(`/cards?filter.${name}=${value}`)).body.data).toEqual([body]);
});

it("also takes the stored form, where it can't be the property's", async () => {
  expect((await api.post('/cards', { active: 'Y' })).body.active).toBe(true);
  expect((await api.get('/cards?filter.active=Y')).body.data).toHaveLength(1);
});

it("refuses a text whose stored form doesn't fit", async () => {
  expect(faults(await api.post('/cards', { holder: 'twelve chars' }))).toEqual(['holder too_long']);
});

it('documents as required just what the answer of an empty row has', async () => {
  const { body } = await api.post('/cards', {});
  const { components } = SwaggerModule.createDocument(api.app, new DocumentBuilder().build());
  expect(body).not.toHaveProperty('issuer');
  expect(body).not.toHaveProperty('bankId');
  expect(components.schemas.CardResult.required).toEqual(Object.keys(body));
});
