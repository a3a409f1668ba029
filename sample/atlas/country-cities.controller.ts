import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { PaginatedRoute, RouteModel } from 'nest-restkit';
import { Repository, type SelectQueryBuilder } from 'typeorm';
import { City } from './city.entity.js';
import { Country } from './country.entity.js';

/** Hand-written routes beside the generated ones. */
@ApiTags('Hand-written')
@Controller('countries/:country/cities')
export class CountryCitiesController {
  constructor(@InjectRepository(City) private readonly cities: Repository<City>) {}

  @Get()
  @ApiOperation({ summary: "List a country's cities, largest first" })
  @PaginatedRoute(City, { defaultSortBy: [['population', 'DESC']] })
  list(@RouteModel('country') country: Country): SelectQueryBuilder<City> {
    return this.cities.createQueryBuilder('city').where({ countryCode: country.code });
  }

  @Get(':city')
  @ApiOperation({ summary: 'Read one of them; a city of another country is a 404' })
  @ApiOkResponse({ description: 'The city.', schema: { $ref: '#/components/schemas/CityResult' } })
  read(@RouteModel('city') city: City): City {
    return city;
  }
}
