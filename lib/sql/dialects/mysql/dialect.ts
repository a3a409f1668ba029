import type { Dialect } from '../dialect';
import { conversionOf } from './columns';
import { MysqlDriver } from './driver';
import { failureOf } from './failure';
import { syntax } from './syntax';

export const mysql: Dialect = {
  traits: { conversionOf, supportsRegex: true, sizedTypes: true, singleFloats: ['float'] },
  syntax,
  namesForeignKeys: true,
  hasPartialIndexes: false,
  createDriver: (dataSource) => new MysqlDriver(dataSource),
  failureOf,
};
