import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { DefaultNamingStrategy } from 'typeorm';
import { useApp } from '../crud/support';
import { runs } from '../support/runs';
import { documentFaults } from '../openapi/contract.mjs';
import { obeysLaws, resourceOf } from './laws';
import { CODE } from './mappings/code';
import { COLUMNS } from './mappings/columns';
import { KEYS } from './mappings/keys';
import { compose } from './mappings/mapping';
import { TABLES, tree } from './mappings/tables';
import { seedTargets, TARGETS } from './mappings/targets';
import { TO_MANY } from './mappings/to-many';
import { TO_ONE } from './mappings/to-one';

/** `TEST_SEED` tries other combinations, and `TEST_TRAITS='a text key+a lazy relation+a table of its own'` only one. */
const seed = Number(process.env.TEST_SEED ?? 1);

const FEATURES = { ...TO_ONE, ...TO_MANY, ...COLUMNS, ...CODE };
const TREES = {
  'a closure table': tree('closure-table'),
  'a materialized path': tree('materialized-path'),
  'a nested set': tree('nested-set'),
};
const TRAITS = { ...KEYS, ...FEATURES, ...TABLES, ...TREES };

/** Deals the shuffled traits out, so that in a thorough run each one is in some mapping whatever the seed. */
function combinations(count: number) {
  const deck = (traits: object, copies: number) => {
    const names = Object.keys(traits);
    return fc
      .sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: copies })
      .flat();
  };
  const [keys, features, tables] = [deck(KEYS, count), deck(FEATURES, count), deck(TABLES, count)];
  return Array.from({ length: count }, (_, index) => {
    const hand = new Set(features.slice(index * 4, index * 4 + 4));
    // In a child class, TypeORM gives such a link no column.
    return [
      keys[index],
      ...hand,
      hand.has('a link in an embedded object') ? 'a table of its own' : tables[index],
    ];
  });
}

const chosen = process.env.TEST_TRAITS?.split(';').map((each) => each.split('+')) ?? [
  ...combinations(runs(10)),
  ...Object.keys(TREES).map((name) => ['a version and dates', 'initialisers', name]),
];
const mappings = chosen.map((names, index) =>
  compose(
    `m${index}`,
    names.map((name) => TRAITS[name]),
  ),
);

/** No column is named like its property. */
class SnakeCase extends DefaultNamingStrategy {
  override columnName(property: string, given: string | undefined, prefixes: string[]) {
    return [...prefixes, given ?? property]
      .join('_')
      .replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }
  override joinColumnName(relation: string, referenced: string) {
    return `${relation}_${referenced}`.toLowerCase();
  }
}

describe('generated mappings', () => {
  const api = useApp({
    entities: [...TARGETS, ...mappings.flatMap(({ entity, others }) => [entity, ...others])],
    database: { namingStrategy: new SnakeCase(), entityPrefix: 'app_' },
    imports: [CrudModule.forRoot(), CrudModule.forFeature(mappings.map(resourceOf))],
  });
  const targets = () => Promise.all(TARGETS.map((entity) => api.dataSource.manager.find(entity)));
  let seeded: unknown;
  beforeAll(async () => {
    await seedTargets(api.dataSource.manager);
    seeded = await targets();
  });

  for (const [index, names] of chosen.entries())
    it(`obey the laws with ${names.join('+')}`, () => obeysLaws(api, mappings[index]));

  it('never write the rows that they link to', async () => expect(await targets()).toEqual(seeded));

  it('have a valid document', async () => expect(await documentFaults(api.document)).toEqual([]));
});
