import { Controller, Get, Param, Post, Query } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import {
  AbortableModule,
  abortableQuery,
  CrudModule,
  type CrudService,
  I18nModule,
  InjectCrud,
  PaginateModule,
  RouteBindingModule,
  RouteModel,
  SoftDeleteModule,
  Transactional,
} from '../../lib';
import { Basket, type Dialect, Item, napEntity, napsSql, sleepSql } from '../sql/run/shop';
import { serve } from '../support/http';

export interface ShopOptions {
  /** Joins the tables of another instance instead of making them anew. */
  joins?: boolean;
  crud?: object;
  softDelete?: object;
  controllers?: any[];
  /** Awaited in the middle of a transaction. */
  pause?: () => unknown;
}

/** One instance of an application with all six modules. */
export async function startShop(connection: Record<string, any>, options: ShopOptions = {}) {
  const { joins = false, crud, softDelete, controllers = [], pause } = options;
  const dialect: Dialect = connection.type === 'postgres' ? 'postgres' : 'mysql';
  const Nap = napEntity(dialect);

  @Controller('own')
  class OwnController {
    constructor(
      private readonly source: DataSource,
      @InjectCrud(Basket) private readonly baskets: CrudService<Basket>,
    ) {}

    @Get('report') report() {
      return abortableQuery(this.source, (manager) => manager.query(sleepSql(dialect, 30_000)));
    }

    @Get('bound/:basket') bound(@RouteModel('basket') basket: Basket) {
      return basket;
    }

    @Post('rename/:first/:second') @Transactional() async rename(
      @Param() { first, second }: any,
      @Query('to') name: string,
    ) {
      await this.baskets.updateOne(first, { name });
      await pause?.();
      await this.baskets.updateOne(second, { name });
      return this.baskets.getOne(first);
    }
  }

  const server = await serve({
    controllers: [OwnController, ...controllers],
    imports: [
      TypeOrmModule.forRoot({
        entities: [Basket, Item, Nap],
        dropSchema: !joins,
        synchronize: !joins,
        retryAttempts: 0,
        ...connection,
      }),
      CrudModule.forRoot(crud),
      PaginateModule.forRoot(),
      SoftDeleteModule.forRoot({ retention: '1d', ...softDelete }),
      RouteBindingModule.forRoot(),
      I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
      AbortableModule.forRoot({ timeoutMs: 120_000 }),
      SoftDeleteModule.forFeature([{ entity: Basket, cascade: ['items'] }]),
      CrudModule.forFeature([
        Nap,
        { entity: Item, routes: 'all', includable: ['basket'] },
        { entity: Basket, routes: 'all', includable: ['items'], nestedWrites: ['items'] },
      ]),
    ],
  });
  const dataSource = server.app.get(DataSource);
  if (!joins) await dataSource.query(napsSql);
  return { ...server, dataSource };
}

export type Shop = Awaited<ReturnType<typeof startShop>>;

export const basketOf = (name: string, size: number) => ({ name, size, items: Array(size).fill({ name }) });
