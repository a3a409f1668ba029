import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Type } from 'class-transformer';
import {
  IsDefined,
  IsEmail,
  IsNotEmpty,
  IsOptional,
  MaxLength,
  MinLength,
  ValidateNested,
} from 'class-validator';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, JoinColumn, OneToOne, PrimaryGeneratedColumn } from 'typeorm';
import { faults, useApp } from '../crud/support';

const CREATE = { groups: ['CRUD-CREATE'] };
const UPDATE = { groups: ['CRUD-UPDATE'] };

class Settings {
  @MaxLength(2, CREATE) theme: string;
}

@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) @MaxLength(2, CREATE) text: string;
}

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;

  @IsOptional(UPDATE)
  @IsNotEmpty(CREATE)
  @IsEmail({}, { always: true })
  @Column({ type: 'varchar', nullable: true })
  email: string | null;

  @Column({ default: '' }) @MaxLength(3, CREATE) @MinLength(5, UPDATE) code: string;
  @Column({ default: '' }) @MaxLength(1, { groups: ['import'] }) origin: string;
  @Column({ type: 'varchar', nullable: true }) @IsOptional() @MaxLength(4) nick: string | null;

  @IsOptional({ always: true })
  @ValidateNested({ always: true })
  @Type(() => Settings)
  @Column({ type: 'simple-json', nullable: true })
  settings: Settings | null;

  @OneToOne(() => Card) @JoinColumn() card: Card | null;
}

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 'low' }) @IsDefined(CREATE) priority: string;
  @Column({ default: '' }) @IsNotEmpty(UPDATE) reason: string;
}

describe('the validation groups CRUD-CREATE and CRUD-UPDATE', () => {
  const api = useApp({
    entities: [Card, Member, Ticket],
    imports: [
      CrudModule.forFeature([
        { entity: Member, protocol: 'nestjsx', nestedWrites: ['card'] },
        { entity: Member, name: 'plain', path: 'plain' },
        { entity: Ticket, protocol: 'nestjsx' },
      ]),
    ],
  });
  const email = 'ann@example.com';
  const outcome = (answer) => (answer.status < 300 ? answer.status : faults(answer).sort());
  const post = async (body) => outcome(await api.post('/members', { email, ...body }));
  const change = async (body, method = 'PATCH') => {
    const { id } = (await api.post('/members', { email })).body;
    return outcome(await api.send(method, `/members/${id}`, body));
  };

  it('apply to their own operation only', async () => {
    expect(await post({ code: 'abc' })).toBe(201);
    expect(await post({ code: 'abcde' })).toEqual(['code maxLength']);
    for (const method of ['PATCH', 'PUT']) {
      expect(await change({ code: 'abcde' }, method)).toBe(200);
      expect(await change({ code: 'abc' }, method)).toEqual(['code minLength']);
    }
    const bulk = ['abc', 'abcde'].map((code) => ({ email, code }));
    expect(outcome(await api.post('/members/bulk', { bulk }))).toEqual(['[1].code maxLength']);
  });

  it('make a field optional in an update and not in a create', async () => {
    expect(await post({ email: undefined })).toEqual(['email isEmail', 'email isNotEmpty']);
    expect(await change({ email: null })).toBe(200);
    expect(await change({ email: 'nobody' })).toEqual(['email isEmail']);
  });

  it('can ask for a field that has a default, in a PATCH too', async () => {
    expect(outcome(await api.post('/tickets', {}))).toEqual(['priority isDefined']);
    const { id } = (await api.post('/tickets', { priority: 'high' })).body;
    expect(outcome(await api.patch(`/tickets/${id}`, { priority: 'low' }))).toEqual(['reason isNotEmpty']);
    expect(outcome(await api.patch(`/tickets/${id}`, { reason: 'solved' }))).toBe(200);
  });

  it('leave out the rules of other groups, and keep those without any', async () => {
    expect(await post({ origin: 'abroad', nick: null })).toBe(201);
    expect(await post({ nick: 'Annabel' })).toEqual(['nick maxLength']);
    expect(await change({ nick: 'Annabel' })).toEqual(['nick maxLength']);
  });

  it('hold inside JSON and nested children', async () => {
    const body = { settings: { theme: 'dark' }, card: { text: 'long' } };
    expect(await post(body)).toEqual(['card.text maxLength', 'settings.theme maxLength']);
    expect(await change(body)).toBe(200);
  });

  it('show in OpenAPI', () => {
    const { MemberCreate, MemberUpdate, TicketCreate, TicketUpdate } = api.document.components.schemas;
    expect(MemberCreate.properties.code).toMatchObject({ maxLength: 3 });
    expect(MemberCreate.properties.code.minLength).toBeUndefined();
    expect(MemberUpdate.properties.code).toMatchObject({ minLength: 5 });
    expect([TicketCreate.required, TicketUpdate.required]).toEqual([['priority'], ['reason']]);
  });

  it('mean nothing under the default protocol, where every rule applies', async () => {
    const answer = await api.post('/plain', { email, code: 'abcd', origin: 'abroad' });
    expect(outcome(answer)).toEqual(['code maxLength', 'code minLength', 'origin maxLength']);
  });
});
