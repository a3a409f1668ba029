import type { Dialect } from '../dialect';
import { conversionOf } from './columns';
import { PostgresDriver } from './driver';
import { failureOf } from './failure';
import { fullText } from './full-text';
import { syntax } from './syntax';

export const postgres: Dialect = {
  traits: {
    conversionOf,
    fullText,
    supportsRegex: true,
    sizedTypes: false,
    singleFloats: ['real', 'float4'],
  },
  syntax,
  namesForeignKeys: true,
  hasPartialIndexes: true,
  createDriver: (dataSource) => new PostgresDriver(dataSource),
  failureOf,
};
