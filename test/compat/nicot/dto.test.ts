import 'reflect-metadata';
import { expect, it } from '@jest/globals';
import { plainToInstance } from 'class-transformer';
import { validateSync } from 'class-validator';
import * as n from 'nest-restkit/compat/nicot';

class Body extends n.IdBase() {
  @n.JsonColumn([Number]) numbers: number[];
  @n.JsonColumn([Date]) dates: Date[];
  @n.JsonColumn(Date) at: Date;
  @n.DateColumn() born: Date;
  @n.BoolColumn() tame: boolean;
  @n.BoolColumn() @n.NotWritable() admin: boolean;
  @n.NotWritable() @n.BoolColumn() owner: boolean;
  @n.Base64BinaryColumn() photo: string;
}

const faults = (body: object) => validateSync(body).map(({ property }) => property);

it("converts nicot's spellings where the entity is a DTO", () => {
  const at = '2024-01-02T00:00:00.000Z';
  const body = plainToInstance(Body, {
    numbers: ['42'],
    dates: [at],
    at,
    born: 1,
    tame: 'off',
    admin: 1,
    owner: 1,
  });
  expect(faults(Object.assign(body, { photo: new ArrayBuffer(1) }))).toEqual([]);
  expect(body).toMatchObject({
    numbers: [42],
    dates: [new Date(at)],
    at: new Date(at),
    born: new Date(1000),
    tame: false,
  });
  expect([body.admin, body.owner]).toEqual([undefined, undefined]);
});

it('refuses what is none of them', () => {
  const body = { numbers: 1, dates: ['x'], at: 'x', born: 'x', tame: 'x', photo: '!' };
  expect(faults(plainToInstance(Body, body))).toEqual(Object.keys(body));
});
