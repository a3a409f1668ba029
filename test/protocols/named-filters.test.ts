import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import {
  IntColumn,
  NotInResult,
  NotQueryable,
  QueryEqual,
  QueryGreaterEqual,
  QueryIn,
  QueryLike,
  StringColumn,
} from 'nest-restkit/entity';
import { Entity, LessThan, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { faultsOf, idsOf, parametersOf } from './support';

@Entity()
class Player {
  @PrimaryGeneratedColumn() id: number;
  @StringColumn(20) @QueryLike() name: string;
  @IntColumn('int') @QueryGreaterEqual() level: number;
  @StringColumn(20) @QueryIn() team: string;
  @StringColumn(20) @QueryEqual() @NotInResult() pin: string;
  @StringColumn(20) @NotQueryable() motto: string;
}

const SPELLINGS = {
  default: (name, value) => `filter.${name}=${value}`,
  nestjsx: (name, value) => `s={"${name}":${JSON.stringify(value)}}`,
  nicot: (name, value) => `${name}=${value}`,
  'typed-filter': (name, value) => `filter.${name}=string.eq.${value}`,
  aethon: (name, value) => `where=[["${name}","=",${JSON.stringify(value)}]]`,
};

let api: App;
const ids = async (path: string) => idsOf((await api.get(path)).body);

beforeAll(async () => {
  const filters = { below: { type: 'integer', where: (level) => ({ level: LessThan(level) }) } };
  const resources = Object.keys(SPELLINGS).map((protocol) => ({
    entity: Player,
    name: protocol,
    path: protocol,
    protocol,
    filters,
  }));
  api = await startApp({ entities: [Player], imports: [CrudModule.forFeature(resources as any)] });
  for (const [name, level, team] of [
    ['Ann', 1, 'a'],
    ['Anton', 5, 'b'],
    ['Bob', 9, 'c'],
  ])
    await api.post('/default', { name, level, team, pin: name, motto: name });
});
afterAll(() => api.close());

describe.each(Object.entries(SPELLINGS))('%s', (protocol, spell) => {
  it('takes a named filter as it takes a field, and documents it', async () => {
    expect(await ids(`/${protocol}?${spell('below', 9)}`)).toEqual([1, 2]);
    expect((await api.get(`/${protocol}?${spell('below', 'x')}`)).body.errors).toMatchObject([
      { code: 'invalid_value' },
    ]);
    expect(JSON.stringify(api.document.paths[`/${protocol}`].get.parameters)).toContain('below');
  });
});

describe("nicot's field=value", () => {
  it('uses the operator that the field declares', async () => {
    expect(await ids('/nicot?name=An')).toEqual([1, 2]);
    expect(await ids('/nicot?name=An&level=5')).toEqual([2]);
    expect(await ids('/nicot?team=a,c')).toEqual([1, 3]);
    expect(await ids('/nicot?team[]=a&team[]=b')).toEqual([1, 2]);
  });

  it("leaves another protocol's equality as it is", async () => {
    expect(await ids('/nestjsx?filter=level||$eq||5')).toEqual([2]);
  });

  it('refuses several values for a filter that takes one', async () => {
    expect(faultsOf(await api.get('/nicot?level=1&level=2'))).toEqual([expect.stringMatching(/^level /)]);
  });

  it('neither applies nor documents the filter of a write-only or unqueryable field', async () => {
    expect(await ids('/nicot?pin=Ann&motto=Ann')).toEqual([1, 2, 3]);
    expect(parametersOf(api, '/nicot')).toEqual(expect.arrayContaining(['name', 'level', 'team']));
    expect(parametersOf(api, '/nicot').filter((name) => name === 'pin' || name === 'motto')).toEqual([]);
  });
});
