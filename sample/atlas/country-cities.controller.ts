import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { PaginatedRoute, RouteModel } from 'nest-restkit';
import { Repository, type SelectQueryBuilder } from 'typeorm';
import { City } from './city.entity.js';
import { Country } from './country.entity.js';

/** Hand-written routes beside the generated ones. */
@ApiTags('Country')
@Controller('countries/:country/cities')
export class CountryCitiesController {
  constructor(@InjectRepository(City) private readonly cities: Repository<City>) {}

  @Get()
  @PaginatedRoute(City, { defaultSortBy: [['population', 'DESC']] })
  list(@RouteModel('country') country: Country): SelectQueryBuilder<City> {
    return this.cities.createQueryBuilder('city').where({ countryCode: country.code });
  }

  /** A city of another country is a 404. */
  @Get(':city')
  @ApiOkResponse({ schema: { $ref: '#/components/schemas/CityResult' } })
  read(@RouteModel('city') city: City): City {
    return city;
  }
}
