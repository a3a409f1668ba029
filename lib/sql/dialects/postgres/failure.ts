import type { Failure } from '../failure';
import { NETWORK_ERROR } from '../standard';

interface PostgresError {
  code?: string;
  message?: string;
  constraint?: string;
  column?: string;
  detail?: string;
}

const KINDS: readonly [RegExp, Failure['kind']][] = [
  [/^(23505|23P01)$/, 'duplicate'],
  [/^(23503|23001)$/, 'foreignKey'],
  [/^23502$/, 'notNull'],
  [/^23514$/, 'check'],
  // 54000: a value too large for its index.
  [/^(22...|54000)$/, 'value'],
  [/^42804$/, 'type'],
  [/^(40001|40P01|55P03)$/, 'conflict'],
  // 25006: the primary has become a standby.
  [/^(08...|57P0[1-5]|53300|25006)$/, 'unavailable'],
  [NETWORK_ERROR, 'unavailable'],
];

// `pg` gives these no code.
const LOST = /^Connection terminated|is not queryable$|^timeout exceeded when trying to connect/;

export function failureOf(error: unknown): Failure | undefined {
  const { code = '', message = '', constraint, column, detail = '' } = error as PostgresError;
  const kind =
    KINDS.find(([pattern]) => pattern.test(code))?.[1] ?? (LOST.test(message) ? 'unavailable' : undefined);
  if (!kind) return undefined;
  // `Key (a, "b")=(…)` keeps this form in every server language.
  const listed = /\((.+?)\)=\(/.exec(detail)?.[1].split(', ');
  return { kind, constraint, columns: column ? [column] : listed?.map((name) => name.replace(/^"|"$/g, '')) };
}
