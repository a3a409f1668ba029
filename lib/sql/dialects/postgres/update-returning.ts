import type { UpdateReturning } from '../syntax';

// The bits of `pg_trigger.tgtype`.
const [FOR_EACH_ROW, BEFORE, ON_UPDATE] = [1, 2, 16];
const EARLY = FOR_EACH_ROW | BEFORE;

export const updateReturning: UpdateReturning = {
  hasNoLateTriggers: (table) =>
    `NOT EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = ${table}::regclass AND NOT tgisinternal` +
    ` AND tgtype & ${ON_UPDATE} <> 0 AND tgtype & ${EARLY} <> ${EARLY})`,
  // Partitions and inheriting tables have triggers of their own.
  isOrdinaryTable: (table) =>
    `EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid = ${table}::regclass` +
    ` AND relkind = 'r' AND NOT relhassubclass AND NOT relhasrules)`,
  sizeOf: (columns) => `octet_length(ROW(${columns.join(', ')})::text)`,
};
