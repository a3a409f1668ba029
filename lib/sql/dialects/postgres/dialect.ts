import type { Dialect } from '../dialect';
import { PostgresDriver } from './driver';
import { failureOf } from './failure';
import { fullText } from './full-text';
import { syntax } from './syntax';

export const postgres: Dialect = {
  traits: { fullText, supportsRegex: true, sizedTypes: false, singleFloats: ['real', 'float4'] },
  syntax,
  namesForeignKeys: true,
  hasPartialIndexes: true,
  createDriver: () => new PostgresDriver(),
  failureOf,
};
