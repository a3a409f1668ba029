import { describe, expect, it } from '@jest/globals';
import {
  And,
  ArrayContains,
  Between,
  Equal,
  ILike,
  In,
  IsNull,
  LessThan,
  Like,
  MoreThan,
  Not,
  Or,
  Raw,
} from 'typeorm';
import { matcher, modelOfArray, whereOfArray } from '../../lib/query/memory';
import { idsOf, pageOf } from './support';

function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

const books = frozen([
  {
    id: 3,
    title: 'Emma',
    year: 1815,
    shelf: { row: 2, side: 'l' },
    genres: ['novel'],
    loans: [{ id: 1, days: 9 }],
  },
  { id: 1, title: 'Beowulf', year: null, shelf: { row: 1, side: 'r' }, genres: [], loans: [] },
  {
    id: 2,
    title: 'Dracula',
    year: 1897,
    shelf: null,
    genres: ['novel', 'horror'],
    loans: [{ id: 2, days: 30 }],
  },
]);
const ids = (query: string, options = {}, items: any[] = books) => idsOf(pageOf(items, query, options));
const refused = expect.objectContaining({ status: 400 });

describe('an array', () => {
  it('keeps its order and its very items when nothing is asked', () => {
    const { data, total } = pageOf(books, '');
    expect([data.map((book) => books.indexOf(book)), total]).toEqual([[0, 1, 2], 3]);
  });

  it('keeps ties as they came, in either direction', () => {
    const items = [1, 2, 3, 4].map((id) => ({ id, odd: id % 2 }));
    expect([ids('sortBy=odd:ASC', {}, items), ids('sortBy=odd:DESC', {}, items)]).toEqual([
      [2, 4, 1, 3],
      [1, 3, 2, 4],
    ]);
  });

  it('shows its own fields, types, nested objects and relations', () => {
    expect(ids('filter.year=$gt:1815.5')).toEqual([2]);
    expect(ids('sortBy=shelf.row:ASC')).toEqual([1, 3, 2]);
    expect(ids('filter.loans.days=$all:$lt:10')).toEqual([3, 1]);
    for (const query of ['filter.year=old', 'filter.yaer=1']) expect(() => ids(query)).toThrow(refused);
  });

  it('compares bigints and dates exactly', () => {
    const items = [1, 2].map((id) => ({ id, big: 9007199254740992n + BigInt(id), at: new Date(id) }));
    expect(ids('filter.big=9007199254740993', {}, items)).toEqual([1]);
    expect(ids('filter.at=$gt:1970-01-01T00:00:00.001Z', {}, items)).toEqual([2]);
  });

  it('selects without changing its items', () => {
    expect(pageOf(books, 'select=title,shelf.row,loans.days&limit=3').data).toEqual([
      { title: 'Emma', shelf: { row: 2 }, loans: [{ days: 9 }] },
      { title: 'Beowulf', shelf: { row: 1 }, loans: [] },
      { title: 'Dracula', shelf: null, loans: [{ days: 30 }] },
    ]);
  });

  it('shows an includable relation only on request', () => {
    const options = { includable: ['loans'] };
    expect(pageOf(books, '', options).data[0]).toEqual({ ...books[0], loans: undefined });
    expect(pageOf(books, 'include=loans', options).data[0]).toBe(books[0]);
  });

  it('keeps the class of an item, and reads the getters that the options list', () => {
    class Square {
      constructor(readonly side: number) {}
      get area() {
        return this.side ** 2;
      }
    }
    const options = { sortableColumns: ['area'] };
    const [first] = pageOf([new Square(2), new Square(3)], 'sortBy=area:DESC&select=side', options).data;
    expect([first instanceof Square, first.side]).toEqual([true, 3]);
  });

  it.each([
    ['is empty', []],
    ['has only nulls', [{ year: null, shelf: null, loans: [], genres: null }]],
  ])('accepts the names that the options list when it %s', (_, items) => {
    const options = {
      relations: ['loans'],
      sortableColumns: ['year', 'shelf.row'],
      searchableColumns: ['title'],
      filterableColumns: { year: true, genres: true, 'loans.days': true, 'shelf.row': true },
    };
    const queries = ['year=$gt:5', 'genres=$contains:a', 'loans.days=$any:$gt:1', 'year~shelf.row=1'];
    for (const query of queries)
      expect(ids(`filter.${query}&sortBy=shelf.row:ASC`, options, items)).toEqual([]);
    expect(ids('search=a&select=title', options, items)).toEqual([]);
    expect(() => ids('filter.title=a', options, items)).toThrow(refused);
  });

  it('answers any name with an empty page when it is empty and nothing is listed', () => {
    expect(ids('filter.loans.days=$all:1&sortBy=year:ASC&select=title', {}, [])).toEqual([]);
  });

  it.each(['__proto__', 'constructor.name', 'shelf.__proto__.row', 'toString'])(
    'knows no field %s',
    (name) => {
      const items = [{ ...books[0], ...JSON.parse('{"__proto__":{"row":1},"constructor":{"name":"x"}}') }];
      for (const each of [items, []]) {
        for (const query of [`filter.${name}=x`, `sortBy=${name}`, `select=${name}`])
          expect(() => ids(query, {}, each)).toThrow(refused);
      }
    },
  );

  it('neither shows nor filters a hidden property, nor filters one that toJSON leaves out', () => {
    const users = [{ id: 1, pin: '1234', card: { pin: '99', bank: 'b' } }];
    const model = modelOfArray(users, {}, (_, key) => key === 'pin');
    expect(pageOf(users, '', {}, model).data).toEqual([{ id: 1, card: { bank: 'b' } }]);
    expect(() => pageOf(users, 'filter.card.pin=99', {}, model)).toThrow(refused);
    expect(() => ids('filter.pin=1234', {}, [{ ...users[0], toJSON: () => ({ id: 1 }) }])).toThrow(refused);
  });

  it('copes with items that refer to each other', () => {
    const people: any[] = Array.from({ length: 40 }, (_, id) => ({ id }));
    for (const person of people) Object.assign(person, { self: person, friends: people.slice(0, person.id) });
    const options = { filterableColumns: { 'friends.friends.id': true } };
    expect(ids('filter.friends.friends.id=37', options, people)).toEqual([39]);
    expect(ids('filter.friends.id=38&filter.self.id=39', {}, people)).toEqual([39]);
  });

  it('keeps a cursor in place when items are added before it', () => {
    const { nextCursor } = pageOf(books, 'sortBy=title:ASC&limit=1&cursor=');
    const grown = [{ id: 9, title: 'Aeneid' }, ...books];
    expect(ids(`sortBy=title:ASC&cursor=${nextCursor}`, {}, grown)).toEqual([2, 3]);
  });

  it('pages plain values', () => {
    expect(pageOf(['a', 'b', 'c'], 'limit=2&page=2')).toMatchObject({
      data: ['c'],
      total: 3,
      hasNext: false,
    });
  });
});

describe('a TypeORM where object', () => {
  const found = (where: object) =>
    idsOf({ data: books.filter(matcher(whereOfArray(modelOfArray(books, {}), where, 'Test'))) });

  it.each<[object, number[]]>([
    [{ title: 'Emma', year: '1815' }, [3]],
    [
      [{ id: 1 }, { id: Equal(2) }],
      [1, 2],
    ],
    [{ year: null }, [1]],
    [{ year: Not(IsNull()) }, [3, 2]],
    [{ year: Not(1815) }, [2]],
    [{ year: Not(In([1815])) }, [2]],
    [{ year: Between(1800, 1850) }, [3]],
    [{ id: And(MoreThan(1), LessThan(3)) }, [2]],
    [{ id: Or(LessThan(2), MoreThan(2)) }, [3, 1]],
    [{ title: Like('_mm%') }, [3]],
    [{ title: ILike('%A') }, [3, 2]],
    [{ genres: ArrayContains(['novel', 'horror']) }, [2]],
    [{ shelf: { row: 1 } }, [1]],
    [{ shelf: IsNull() }, [2]],
    [{ loans: { days: MoreThan(10) } }, [2]],
    [{ missing: 1 }, []],
    [{ year: 'soon' }, []],
    [[], []],
  ])('holds on an array (%#)', (where, wanted) => {
    expect(found(where)).toEqual(wanted);
  });

  it('is refused when it holds undefined or SQL', () => {
    expect(() => found({ id: undefined })).toThrow(/"id" is undefined/);
    expect(() => found({ id: Raw(() => '1 = 1') })).toThrow(/"id" uses SQL/);
  });
});
