import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, Get, Query } from '@nestjs/common';
import { PaginateModule } from 'nest-restkit';
import { BaseMigration } from 'nest-restkit/migration';
import {
  BaseRepository,
  CustomRepository,
  loadRelations,
  RelationCondition,
  RepositoryModule,
} from 'nest-restkit/repository';
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  type Relation,
} from 'typeorm';
import { type App, startApp } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';

@Entity('story')
class Story {
  @PrimaryColumn() id: number;
  @Column() state: string;
  @DeleteDateColumn({ select: false }) deletedAt: Date | null;
  @ManyToOne(() => Writer) writer: Relation<Writer>;
}

@Entity('writer')
class Writer {
  @PrimaryColumn() id: number;
  @Column({ select: false, default: 'hush' }) secret: string;

  @RelationCondition((query) => query.select('published.id').where({ state: 'published' }))
  @OneToMany(() => Story, (story) => story.writer)
  published: Story[];

  @RelationCondition((query) => query.orderBy('latest.id', 'DESC').limit(1))
  @OneToOne(() => Story, (story) => story.writer)
  latest: Relation<Story>;

  @RelationCondition((query, parents: any) =>
    query.where({ state: parents.length === 1 ? 'published' : 'draft' }),
  )
  @OneToMany(() => Story, (story) => story.writer)
  branched: Story[];

  @RelationCondition((query) => query.withDeleted().addSelect('1', 'one'))
  @OneToMany(() => Story, (story) => story.writer)
  first: Story;
}

class CreateTables1767225600000 extends BaseMigration {
  async run() {
    await this.create('writer', (table) => {
      table.integer('id').primary();
      table.string('secret').default('hush');
    });
    await this.create('story', (table) => {
      table.integer('id').primary();
      table.integer('writerId').foreign('writer', 'id', 'CASCADE', 'CASCADE');
    });
    await this.alter('story', (table) => {
      table.string('state').default('draft');
      table.deletedAt();
      table.index('writerId');
    });
  }

  async rollback() {}
}

@CustomRepository(Writer)
class WriterRepository extends BaseRepository<Writer> {}

@Controller('writers')
class Writers {
  constructor(private readonly writers: WriterRepository) {}

  @Get() async list(@Query('page') page: string) {
    const found = await this.writers.pagination({}, { page, perPage: 2 });
    return found.loadRelation(['published', 'latest']);
  }

  @Get('branched') async branched() {
    return loadRelations(await this.writers.findOneByOrFail({ id: 1 }), 'branched');
  }
}

let api: App;

beforeAll(async () => {
  api = await startApp({
    entities: [Writer, Story],
    database: { synchronize: false, migrations: [CreateTables1767225600000], migrationsRun: true },
    imports: [
      RepositoryModule.forFeature([WriterRepository]),
      PaginateModule.forFeature([{ entity: Writer, includable: ['published', 'latest'] }]),
    ],
    controllers: [Writers],
  });
  await api.dataSource.manager.insert(Writer, [{ id: 1 }, { id: 2 }, { id: 3 }]);
  await api.dataSource.manager.insert(Story, [
    { id: 1, state: 'published', writer: { id: 1 } },
    { id: 2, state: 'draft', writer: { id: 1 } },
    { id: 3, state: 'draft', writer: { id: 3 } },
    { id: 4, state: 'published', writer: { id: 1 } },
  ]);
  await api.dataSource.manager.softDelete(Story, 4);
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

it('pages a custom repository, and loads the rows and columns of each condition', async () => {
  expect((await api.get('/writers?page=1')).body).toEqual({
    items: [
      { id: 1, published: [{ id: 1 }], latest: { id: 2, state: 'draft' } },
      { id: 2, published: [], latest: null },
    ],
    total: 3,
    lastPage: 2,
    perPage: 2,
    currentPage: 1,
  });
});

it("warns once of each thing that a condition asks for and doesn't get", async () => {
  const writer = await api.dataSource.manager.findOneByOrFail(Writer, { id: 1 });
  await loadRelations(writer, ['published', 'latest']);
  await loadRelations(writer, ['published', 'first']);
  expect(writer.first).toMatchObject([{ id: 1 }, { id: 2 }]);
  expect(api.logs.warn).toEqual([
    expect.stringContaining('Writer.published holds in loadRelations() only'),
    expect.stringContaining('Writer.first: it selects an expression'),
    expect.stringContaining('Writer.first: withDeleted() loads no deleted rows'),
    expect.stringContaining('Writer.first: a to-many relation is loaded as a list'),
  ]);
});

it('gives a condition the request in place of the parents', async () => {
  expect((await api.get('/writers/branched')).body.branched).toEqual([{ id: 2, state: 'draft' }]);
  const writer = await api.dataSource.manager.findOneByOrFail(Writer, { id: 1 });
  await expect(loadRelations(writer, 'branched')).rejects.toThrow('length');
});

it('refuses a list of columns and a query for one call, and keeps out a column with select: false', async () => {
  const story = await api.dataSource.manager.findOneByOrFail(Story, { id: 1 });
  await expect(loadRelations(story, 'writer', ['id'] as any)).rejects.toThrow('not a list of columns');
  await expect(loadRelations(story, [{ writer: () => {} }] as any)).rejects.toThrow('@RelationCondition()');
  expect({ ...(await loadRelations(story, 'writer')).writer }).toEqual({ id: 1 });
});

it('migrates with a default as a value, and with a cascade that is spelt out', async () => {
  const { manager } = api.dataSource;
  await api.dataSource.query('INSERT INTO writer (id) VALUES (4)');
  expect(await api.dataSource.query('SELECT secret FROM writer WHERE id = 4')).toEqual([{ secret: 'hush' }]);
  await manager.delete(Writer, [3, 4]);
  expect(await manager.existsBy(Story, { id: 3 })).toBe(false);
});
