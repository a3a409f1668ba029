import { Module } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CrudModule, I18nModule } from 'nest-restkit';
import { AtlasSeed } from './atlas.seed.js';
import { City } from './city.entity.js';
import { CountryCitiesController } from './country-cities.controller.js';
import { countryNames, LOCALES } from './country-names.js';
import { Country } from './country.entity.js';
import { Language } from './language.entity.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([Language, Country, City]),
    CrudModule.forFeature([
      Language,
      {
        entity: Country,
        includable: ['languages', 'cities'],
        linkRoutes: ['languages'],
        searchableColumns: ['name', 'capital'],
        computed: { localName: { type: 'string', description: 'In the language of `Accept-Language`.' } },
        decorators: [
          ApiHeader({ name: 'Accept-Language', enum: LOCALES, description: 'For names and errors.' }),
        ],
      },
      {
        entity: City,
        incrementable: ['population'],
        routes: 'all',
        includable: ['country'],
        searchableColumns: ['name'],
      },
    ]),
    I18nModule.forFeature({ messages: countryNames() }),
  ],
  controllers: [CountryCitiesController],
  providers: [AtlasSeed],
})
export class AtlasModule {}
