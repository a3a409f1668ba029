import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  AbortableModule,
  CrudModule,
  Deadline,
  EnvelopeModule,
  PaginatedRoute,
  PaginateModule,
  RouteBindingModule,
  RouteModel,
  SoftDeleteModule,
} from 'nest-restkit';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { type App, startApp } from '../support/app';
import { documentFaults } from './contract.mjs';
import { checkedClient } from './support';

@Entity()
class Folder {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Sheet, (sheet) => sheet.folder) sheets: Sheet[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Sheet {
  @PrimaryGeneratedColumn() id: number;
  @Column() owner: string;
  @ManyToOne(() => Folder, (folder) => folder.sheets) folder: any;
  @DeleteDateColumn() deletedAt: Date | null;
}

const never = () => new Promise<never>(() => {});

describe.each([
  ['plain', []],
  ['in an envelope', [EnvelopeModule.forRoot()]],
])('what the other modules answer, %s,', (_, extra) => {
  // A class for each application, as Swagger keeps a route's description on its method.
  @Controller('mine')
  class MineController {
    constructor(private readonly dataSource: DataSource) {}

    @Get('folders') @PaginatedRoute(Folder) folders() {
      return this.dataSource.getRepository(Folder);
    }

    @Get('numbers') @PaginatedRoute({ sortableColumns: ['n'] }) numbers() {
      return [{ n: 1 }, { n: 2 }];
    }

    @Get('folders/:folder')
    @PaginatedRoute(Sheet, { protocol: 'nicot' })
    sheets(@RouteModel('folder') _folder: Folder) {
      return this.dataSource.getRepository(Sheet);
    }

    @Get('stuck') @Deadline(5) stuck() {
      return never();
    }
  }

  let api: App;
  let call: ReturnType<typeof checkedClient>['call'];
  beforeAll(async () => {
    const stuck = (protocol): any => ({
      entity: Folder,
      name: protocol,
      path: protocol,
      protocol,
      routes: ['list'],
      decorators: [Deadline(5)],
      scope: never,
    });
    api = await startApp({
      entities: [Folder, Sheet],
      controllers: [MineController],
      imports: [
        ...extra,
        AbortableModule.forRoot(),
        PaginateModule.forRoot(),
        RouteBindingModule.forRoot(),
        SoftDeleteModule.forFeature([{ entity: Folder, cascade: ['sheets'] }]),
        CrudModule.forFeature([
          Folder,
          { entity: Sheet, routes: [], scope: () => ({ owner: 'ann' }) },
          ...['default', 'nestjsx', 'nicot'].map(stuck),
        ]),
      ],
    });
    const folder = await api.dataSource.manager.save(Folder, {});
    for (const owner of ['ann', 'bob']) await api.dataSource.manager.save(Sheet, { owner, folder });
    ({ call } = checkedClient(api));
  });
  afterAll(() => api.close());

  it('makes a valid document', async () => {
    expect(await documentFaults(api.document)).toEqual([]);
  });

  it('is described for paginated and bound routes', async () => {
    for (const path of ['folders', 'numbers', 'folders/1']) await call(`GET /mine/${path}`, 200);
    await call('GET /mine/folders?sortBy=nope', 400);
    await call('GET /mine/folders/1?pageCount=x', 400);
    await call('GET /mine/folders/2', 404);
  });

  it('is described for a deadline', async () => {
    for (const path of ['mine/stuck', 'default', 'nestjsx', 'nicot']) await call(`GET /${path}`, 504);
  });

  it("is described for a cascade that reaches another's row", async () => {
    expect((await call('DELETE /folders/1', 403)).body.code).toBe('out_of_scope');
  });
});
