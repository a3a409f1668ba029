import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  AbortableModule,
  CrudModule,
  I18nModule,
  PaginateModule,
  RouteBindingModule,
  SoftDeleteModule,
} from 'nest-restkit';
import { AtlasModule } from './atlas/atlas.module.js';
import { LOCALES } from './atlas/country-names.js';
import { database } from './database.js';
import { SlowController } from './slow.controller.js';
import { TripsModule } from './trips/trips.module.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      ...database(process.env.DATABASE_URL),
      autoLoadEntities: true,
      synchronize: true,
    }),
    // UserGuard lowers the case of every name, so it does no harm that MySQL ignores it.
    CrudModule.forRoot({
      accessReview: { level: 'error', accept: ['collation:Trip.owner', 'collation:TripChange.owner'] },
    }),
    PaginateModule.forRoot({ defaultLimit: 20, maxLimit: 100 }),
    SoftDeleteModule.forRoot(),
    RouteBindingModule.forRoot(),
    I18nModule.forRoot({ locales: LOCALES, defaultLocale: 'en' }),
    AbortableModule.forRoot(),

    AtlasModule,
    TripsModule,
  ],
  controllers: [SlowController],
})
export class AppModule {}
