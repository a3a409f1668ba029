import 'reflect-metadata';
import { beforeAll, describe, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { EntitySchema } from 'typeorm';
import { useApp } from '../crud/support';
import { obeysLaws, resourceOf } from './laws';
import { type Mapping, SECRET } from './mappings/mapping';

// A schema can't link to a decorated class.
const Firm = new EntitySchema<any>({ name: 'Firm', columns: { id: { type: Number, primary: true } } });
const Label = new EntitySchema<any>({
  name: 'Label',
  columns: { slug: { type: String, length: 20, primary: true } },
});

const Size = new EntitySchema<any>({
  name: 'size',
  columns: { width: { type: Number, nullable: true }, height: { type: Number, nullable: true } },
});

const schemaOf = (name: string, more = {}) =>
  new EntitySchema<any>({
    name,
    columns: {
      id: { type: Number, primary: true, generated: true },
      title: { type: String, length: 40, unique: true },
      key: { type: String, nullable: true },
      version: { type: Number, version: true },
      deletedAt: { type: Date, nullable: true, deleteDate: true },
    },
    embeddeds: { size: { schema: Size, prefix: 'size_' } },
    relations: {
      firm: { type: 'many-to-one', target: 'Firm' },
      labels: { type: 'many-to-many', target: 'Label', joinTable: true },
    },
    relationIds: { firmId: { relationName: 'firm' } },
    ...more,
  });

const traits: Mapping['traits'] = [
  { options: { hidden: ['key'] }, unsent: { key: SECRET } },
  { values: (n) => ({ body: { size: { width: n, height: null } } }) },
  { values: (n) => ({ body: { firmId: n }, data: { firm: { id: n } } }), dangling: { firm: 99 } },
  { options: { relations: ['labels'] }, values: (n) => ({ body: { labels: [{ slug: `label-${n}` }] } }) },
];

class Post {}
class Poem {}

/** With the class for TypeORM, where it finds no repository by the schema itself. */
const SCHEMAS = [
  ['without a class', schemaOf('memo'), undefined],
  ['whose name differs from its class', schemaOf('post', { target: Post }), Post],
  ['that is named like its class', schemaOf('Poem', { target: Poem }), undefined],
] as const;

describe('an EntitySchema', () => {
  const mappings = SCHEMAS.map(([, schema, type], index) => ({
    name: `s${index}`,
    entity: type ?? schema,
    others: [],
    traits,
  }));
  const resources = SCHEMAS.map(([, entity], index) => resourceOf({ ...mappings[index], entity }));
  const api = useApp({
    entities: [Firm, Label, ...SCHEMAS.map(([, schema]) => schema)],
    imports: [CrudModule.forFeature(resources)],
  });
  beforeAll(async () => {
    for (const id of [1, 2, 3, 4, 5]) {
      await api.dataSource.manager.insert(Firm, { id });
      await api.dataSource.manager.insert(Label, { slug: `label-${id}` });
    }
  });

  for (const [index, [title]] of SCHEMAS.entries())
    it(`${title} obeys the laws`, () => obeysLaws(api, mappings[index]));
});
