// Loaded by both applications, each with its own copy of Nest and TypeORM.
import { Controller, Get, Headers, Inject } from '@nestjs/common';
import * as typeorm from 'typeorm';

/** `{ "$MoreThan": [2] }` stands for `MoreThan(2)`. */
function revive(_key: string, value: any) {
  const [name] = Object.keys(value ?? {});
  return name?.startsWith('$') ? typeorm[name.slice(1)](...value[name]) : value;
}

const SOURCES = {
  repository: (cats) => cats,
  builder: (cats) => cats.createQueryBuilder('cat').where('cat.id <> :id', { id: 2 }),
  ordered: (cats) => cats.createQueryBuilder('cat').orderBy('cat.indoor', 'DESC'),
  joined: (cats) => cats.createQueryBuilder('cat').leftJoinAndSelect('cat.rival', 'foe').where('cat.id > 1'),
};

/** A list of cats on either library. The `x-setup` header has the configuration, so each request has its own. */
export function controllerOn({ paginate, Paginate, updateGlobalConfig }) {
  @Controller('cats')
  class Cats {
    constructor(@Inject(typeorm.DataSource) private readonly dataSource: typeorm.DataSource) {}

    @Get()
    list(@Paginate() query: object, @Headers('x-setup') header: string) {
      const { config, globals, source = 'repository' } = JSON.parse(header, revive);
      updateGlobalConfig({
        exact: true,
        defaultOrigin: undefined,
        defaultLimit: 20,
        defaultMaxLimit: 100,
        defaultFilterExpressionMaxComplexity: 100,
        ...globals,
      });
      if (config.buildCountQuery) config.buildCountQuery = (cats) => cats.andWhere(`${cats.alias}.id > 3`);
      return paginate(query, SOURCES[source](this.dataSource.getRepository('Cat')), config);
    }
  }
  return Cats;
}
