import 'reflect-metadata';
import { buildMongoQueryMatcher, createMongoAbility } from '@casl/ability';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { $and, $nor, $not, $or, and, nor, not, or } from '@ucast/mongo2js';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { caslAccess } from 'nest-restkit/casl';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from '../crud/support';
import { types } from '../support/database';
import { runs } from '../support/runs';

class Place {
  @Column({ type: 'varchar', nullable: true }) city: string;
}
@Entity()
class Writer {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'int', nullable: true }) age: number;
}
@Entity()
class Topic {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'int', nullable: true }) rank: number;
}
@Entity()
class Story {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) title: string;
  @Column({ type: 'int', nullable: true }) views: number;
  @Column({ type: 'boolean', nullable: true }) live: boolean;
  @Column({ type: types.enum, enum: ['new', 'draft', 'old'], nullable: true }) stage: string;
  @Column({ type: types.timestamp, nullable: true }) due: Date;
  @Column({ type: 'simple-array', nullable: true }) labels: string[];
  @Column(() => Place) place: Place;
  @ManyToOne(() => Writer) writer: Writer;
  @ManyToMany(() => Topic) @JoinTable() topics: Topic[];
}

const NUMBERS = [-1, 0, 2];
const WORDS = ['a', 'b', "c'd"];
const STAGES = ['new', 'draft', 'old'];
const DAYS = [1, 2, 3].map((day) => new Date(Date.UTC(2024, 0, day)));
const FIELDS = ['title', 'views', 'live', 'stage', 'due', 'labels', 'place.city'];

const orNull = (values) => fc.constantFrom<any>(null, ...values);
const equality = (values) =>
  fc.oneof(
    orNull(values),
    fc.record({ $ne: orNull(values) }),
    fc.record({ $in: fc.array(orNull(values), { maxLength: 2 }) }),
    fc.record({ $nin: fc.array(orNull(values), { maxLength: 2 }) }),
  );
const ordering = fc.constantFrom('$lt', '$lte', '$gt', '$gte');
const comparison = (values) =>
  fc.oneof(equality(values), fc.dictionary(ordering, fc.constantFrom(...values), { minKeys: 1, maxKeys: 2 }));
const numeric = comparison([...NUMBERS, 1.5]);
const all = (values) => fc.record({ $all: fc.subarray(values, { minLength: 1 }) });

/** CASL takes only plain objects, which generated records aren't always. */
const plain = (value) => {
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (Array.isArray(value)) return value.map(plain);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)]));
};

const condition = fc.oneof(
  ...Object.entries({
    title: equality(WORDS),
    views: numeric,
    live: equality([true, false]),
    stage: comparison(STAGES),
    due: comparison(DAYS),
    labels: fc.oneof(equality(WORDS), all(WORDS)),
    'place.city': equality(WORDS),
    writer: fc.constantFrom(null, { $ne: null }),
    'writer.age': numeric,
    'topics.rank': fc.oneof(numeric, all(NUMBERS)),
    topics: fc.record({ $elemMatch: fc.record({ rank: numeric, id: comparison([1, 2]) }) }),
  }).map(([path, value]) => value.map((each) => ({ [path]: each }))),
);
const conditions = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .array(condition, { minLength: 1, maxLength: 2 })
      .map((parts) => Object.assign({}, ...parts)),
  },
  fc.constantFrom(undefined, undefined, {}),
);
const rule = fc.record({
  action: fc.constantFrom('read', 'read', 'manage', 'manage', 'update'),
  subject: fc.constant('Story'),
  inverted: fc.constantFrom(false, false, true),
  fields: fc.oneof(
    fc.constant(undefined),
    fc.subarray([...FIELDS, 'place.*', 'l*'], { minLength: 1, maxLength: 4 }),
  ),
  conditions,
});
const rules = fc.array(rule, { minLength: 1, maxLength: 4 }).map(plain);

describe('the rows and fields that an ability is served', () => {
  let ability;
  let stories: Story[];
  const api = useApp({
    entities: [Writer, Topic, Story],
    imports: [CrudModule.forFeature([{ entity: Story, maxLimit: -1, ...caslAccess(() => ability) }])],
  });

  beforeAll(async () => {
    const { manager } = api.dataSource;
    for (const value of [null, ...NUMBERS]) {
      await manager.save(Writer, { age: value });
      await manager.save(Topic, { rank: value });
    }
    const links = [1, 2, 3, 4].map((id) => ({ id }));
    const story = fc.record({
      title: orNull(WORDS),
      views: orNull(NUMBERS),
      live: orNull([true, false]),
      stage: orNull(STAGES),
      due: orNull(DAYS),
      labels: fc.option(fc.subarray(WORDS), { freq: 4 }),
      place: fc.record({ city: orNull(WORDS) }),
      writer: orNull(links),
      topics: fc.subarray(links, { maxLength: 2 }),
    });
    await manager.save(Story, fc.sample(story, { seed: 1, numRuns: 30 }).map(plain));
    stories = await manager.find(Story, { relations: { writer: true, topics: true }, order: { id: 'ASC' } });
  });

  const shown = (row) =>
    FIELDS.filter((field) => (field === 'place.city' ? row.place?.city : row[field]) !== undefined);

  async function expectAsCasl() {
    const expected = stories
      .filter((story) => ability.can('read', story))
      .map((story) => [story.id, FIELDS.filter((field) => ability.can('read', story, field))]);
    const { status, body } = await api.get('/stories?limit=-1');
    expect([status, api.logs.error.splice(0)]).toEqual([
      ability.can('read', 'Story') && expected.length > 0 ? 200 : status,
      [],
    ]);
    expect(body.data?.map((row) => [row.id, shown(row)]) ?? []).toEqual(expected);
    if (ability.cannot('read', 'Story')) expect(status).toBe(403);
    return expected;
  }

  it('are those of ability.can(), nulls included', async () => {
    let partial = 0;
    const property = fc.asyncProperty(rules, async (given) => {
      ability = createMongoAbility(given);
      const expected = await expectAsCasl();
      if (expected.length > 0 && expected.length < stories.length) partial++;

      // A field is open to sorting only if no served row lacks it.
      const isWhole = expected.every(([, fields]: any) => fields.includes('views'));
      if (!isWhole) expect((await api.get('/stories?sortBy=views:ASC')).status).toBe(400);
      else if (expected.length > 0 && given.every(({ fields }) => !fields))
        expect((await api.get('/stories?sortBy=views:ASC')).status).toBe(200);
    });
    await fc.assert(property, { seed: 7, numRuns: runs(150) });
    expect(partial).toBeGreaterThan(runs(40));
  });

  it('are those of ability.can() with $or, $and, $nor and $not in the matcher', async () => {
    const conditionsMatcher = buildMongoQueryMatcher({ $and, $nor, $not, $or }, { and, nor, not, or });
    const compound = fc.oneof(
      fc.dictionary(
        fc.constantFrom('$and', '$or', '$nor'),
        fc.array(condition, { minLength: 1, maxLength: 3 }),
      ),
      fc.record({ views: fc.record({ $not: fc.record({ $gt: fc.constantFrom(...NUMBERS) }) }) }),
    );
    const property = fc.asyncProperty(compound.map(plain), async (conditions) => {
      ability = createMongoAbility([{ action: 'read', subject: 'Story', conditions }], { conditionsMatcher });
      await expectAsCasl();
    });
    await fc.assert(property, { seed: 7, numRuns: runs(30) });
  });

  it('are written only where ability.can() says so', async () => {
    const seen = new Set();
    const property = fc.asyncProperty(rules, fc.constantFrom(...stories.keys()), async (given, at) => {
      const story = stories[at];
      ability = createMongoAbility(given);
      const title = story.title === 'a' ? 'b' : 'a';
      const { status } = await api.patch(`/stories/${story.id}`, { title });
      const stored = await api.dataSource.manager.findOneBy(Story, { id: story.id });
      await api.dataSource.manager.update(Story, story.id, { title: story.title });
      seen.add(status);

      if (ability.cannot('update', story, 'title')) expect(stored.title).toBe(story.title);
      // A write must also leave the row among those that may be updated.
      else if (!given.some(({ conditions }) => conditions && 'title' in conditions))
        expect([status, stored.title]).toEqual([200, title]);
    });
    await fc.assert(property, { seed: 7, numRuns: runs(60) });
    expect([...seen].sort()).toEqual([200, 403, 404]);
  });
});
