import type { Dialect } from '../dialect';
import { PostgresDriver } from './driver';
import { failureOf } from './failure';
import { syntax } from './syntax';

export const postgres: Dialect = {
  traits: { supportsRegex: true, sizedTypes: false, singleFloats: ['real', 'float4'] },
  syntax,
  namesForeignKeys: true,
  createDriver: () => new PostgresDriver(),
  failureOf,
};
