import { Controller, Get } from '@nestjs/common';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { Paginate, paginate, type PaginateQuery } from '../../lib/compat/nestjs-paginate';
import { type AppOptions, startApp } from '../support/app';
import { dialect } from '../support/database';

class Cover {
  @Column({ type: 'int', nullable: true }) width: number;
}

@Entity()
export class Writer {
  @PrimaryColumn('int') id: number;
  @Column({ length: 20 }) name: string;
  @DeleteDateColumn() deletedAt: Date;
  @OneToMany('Award', 'writer') awards: object[];
}

@Entity()
export class Award {
  @PrimaryColumn('int') id: number;
  @Column('int') year: number;
  @ManyToOne('Writer', 'awards') writer: object;
}

@Entity()
export class Topic {
  @PrimaryColumn('int') id: number;
  @Column({ length: 20 }) name: string;
  @ManyToMany('Story', 'topics') stories: object[];
}

@Entity()
export class Remark {
  @PrimaryColumn('int') id: number;
  @Column() approved: boolean;
  @Column({ type: 'int', nullable: true }) stars: number;
  @DeleteDateColumn() deletedAt: Date;
  @ManyToOne('Story', 'remarks') story: object;
}

@Entity()
export class Story {
  @PrimaryColumn('int') id: number;
  @Column({ length: 20 }) title: string;
  @Column({ type: 'int', nullable: true }) views: number;
  @Column(dialect === 'postgres' ? { type: 'text', array: true } : { type: 'simple-array' }) labels: string[];
  @Column(() => Cover) cover: Cover;
  @DeleteDateColumn() deletedAt: Date;
  @ManyToOne('Writer', { eager: true }) writer: object;
  @OneToMany('Remark', 'story') remarks: object[];
  @ManyToMany('Topic', 'stories') @JoinTable() topics: object[];
}

async function seed(dataSource: DataSource) {
  const deletedAt = new Date('2024-01-01T00:00:00Z');
  const save = (entity, rows: object[]) => dataSource.getRepository(entity).save(rows);
  const at = (id: number) => ({ id });
  await save(Writer, [
    { id: 1, name: 'Ann' },
    { id: 2, name: 'Bob' },
    { id: 3, name: 'Cy', deletedAt },
  ]);
  await save(Award, [
    { id: 1, year: 2001, writer: at(1) },
    { id: 2, year: 2020, writer: at(1) },
  ]);
  await save(Topic, [
    { id: 1, name: 'art' },
    { id: 2, name: 'war' },
  ]);
  await save(Story, [
    {
      id: 1,
      title: 'a',
      views: 5,
      labels: ['x', 'y'],
      cover: { width: 9 },
      writer: at(1),
      topics: [at(1), at(2)],
    },
    { id: 2, title: 'b', views: null, labels: ['z'], writer: at(2), topics: [at(2)] },
    { id: 3, title: 'c', views: 1, labels: ['w', 'x', 'y'], writer: at(3) },
    { id: 4, title: 'd', views: 3, labels: [] },
  ]);
  await save(Remark, [
    { id: 1, approved: true, stars: 3, story: at(1) },
    { id: 2, approved: false, stars: 1, story: at(1) },
    { id: 3, approved: true, stars: 5, story: at(1) },
    { id: 4, approved: true, stars: 2, story: at(2) },
    { id: 5, approved: false, stars: 9, story: at(2) },
    { id: 6, approved: false, stars: 4, story: at(3) },
    { id: 7, approved: true, stars: 0, story: at(3), deletedAt },
  ]);
}

/** An application with one list of stories, whose configuration each test gives. */
export async function startStories(options: Partial<AppOptions> = {}) {
  let current: { config: object; source: (stories) => any };

  @Controller('stories')
  class Stories {
    constructor(private readonly dataSource: DataSource) {}

    @Get()
    list(@Paginate() query: PaginateQuery) {
      const config = { sortableColumns: ['id'], ...current.config };
      return paginate(query, current.source(this.dataSource.getRepository(Story)), config);
    }
  }

  const app = await startApp({
    ...options,
    entities: [Writer, Award, Topic, Remark, Story],
    controllers: [Stories],
  });
  await seed(app.dataSource);
  return {
    ...app,
    list(config: object, query = '', source = (stories) => stories) {
      current = { config, source };
      return app.get(`/stories?${query}`);
    },
  };
}
