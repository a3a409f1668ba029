import fc from 'fast-check';
import { MARKER } from './roles-app';

const CLOSED_TEXT = ['note', 'email', 'address.street', 'bank.iban', 'pin', 'noted'];
const THROUGH_LINKS = ['car.label', 'locker.label', 'desk.label', 'keys.label', 'reviews.verdict'];
const CLOSED_NUMBERS = [
  'salary',
  'carId',
  'lockerId',
  'deskId',
  'car',
  'desk',
  'desk.id',
  'keyIds',
  'keys.id',
];
const THROUGH_OPEN = [
  'team.plan',
  'team.members.note',
  'team.members.email',
  'members.email',
  'members.salary',
];
const OTHERS = ['name~note', 'bank', 'bank.*', 'address', 'car.*', '_pin', 'plan', 'salar', 'emial'];

export const FIELDS = [...CLOSED_TEXT, ...THROUGH_LINKS, ...CLOSED_NUMBERS, ...THROUGH_OPEN, ...OTHERS];
export const SOME_FIELDS = ['note', 'email', 'salary', 'deskId', 'keys.label', 'team.plan', 'members.email'];
const RELATIONS = [
  'car',
  'locker',
  'desk',
  'keys',
  'reviews',
  'team.members',
  'members.car',
  'members.reviews',
];

/** A value that row 4 has in one world. */
const valueFor = (field: string) =>
  /salary/.test(field) ? '9004' : CLOSED_NUMBERS.includes(field) ? '4' : `${MARKER}-0-4`;
const json = JSON.stringify;

/** Each way in which a protocol's URL can name a field. */
export function queriesAbout(protocol: string, field: string, value = valueFor(field)): string[] {
  const spellings = {
    default: [
      `filter.${field}=${value}`,
      `filter.${field}=$null`,
      `sortBy=${field}:ASC&limit=2&cursor=`,
      `select=${field}`,
      `search=-0-4&searchBy=${field}`,
    ],
    nestjsx: [
      `filter=${field}||$eq||${value}`,
      `s=${json({ $not: [{ [field]: value }] })}`,
      `sort=${field},ASC`,
    ],
    nicot: [`${field}=${value}`],
    'typed-filter': [`filter.${field}=${/^\d/.test(value) ? 'number' : 'string'}.eq.${value}`],
    aethon: [`where=${json([[field, '=', value]])}`, `orderBy=${json([[field, 'ASC']])}`],
  };
  return spellings[protocol] ?? spellings.default;
}

export function reportsAbout(field: string): string[] {
  return [`groupBy=${field}`, `aggregate=max:${field},count:${field}`];
}

/** What a member may well ask, and gets rows for. */
export const PLAIN_QUERIES = [
  '',
  'search=-0-4',
  'limit=2&cursor=',
  'select=name,email',
  'select=email&include=team.members',
  'fields=email&join=team',
  'select=*,team.*',
  'format=ndjson',
];

export function queryOf(protocol: string) {
  return fc.oneof(
    fc.constantFrom(...PLAIN_QUERIES),
    fc.constantFrom(...RELATIONS).map((name) => `include=${name}&join=${name}`),
    fc.constantFrom(...FIELDS).chain((field) => fc.constantFrom(...queriesAbout(protocol, field))),
  );
}

const guess = `${MARKER}-0-4`;

/** Guesses at the closed values, right in one world only, and attempts to clear them. */
export const GUESSES = [
  ...[guess, null].flatMap((value) => [
    { note: value },
    { email: value },
    { pin: value },
    { _pin: value },
    { address: { street: value } },
    { bank: { iban: value } },
  ]),
  ...[4, null].flatMap((id) =>
    ['carId', 'car', 'lockerId', 'locker', 'desk', 'deskId'].map((key) => ({ [key]: id })),
  ),
  ...[[4], []].flatMap((ids) => [{ keys: ids }, { keyIds: ids }]),
  { salary: 9004 },
  { salary: null },
  { reviews: [] },
  { address: null },
  { bank: null },
  { bank: {} },
  { salar: 1 },
];
