import type { Failure } from '../failure';
import { NETWORK_ERROR } from '../standard';

interface PostgresError {
  code?: string;
  message?: string;
  constraint?: string;
  table?: string;
  column?: string;
  detail?: string;
  where?: string;
  /** The server's function that raised it. Unlike the message, it is the same in every language. */
  routine?: string;
  /** The same, from `pg-native`. */
  sourceFunction?: string;
}

const KINDS: readonly [RegExp, Failure['kind']][] = [
  [/^(23505|23P01)$/, 'duplicate'],
  [/^(23503|23001)$/, 'foreignKey'],
  [/^23502$/, 'notNull'],
  [/^23514$/, 'check'],
  [/^P0001$/, 'refused'],
  [/^44000$/, 'policy'],
  [/^42501$/, 'privilege'],
  // 54000: a value too large for its index. Not 2200H, a sequence that has run out.
  [/^(22(?!00H)...|54000)$/, 'value'],
  [/^42804$/, 'type'],
  [/^(40001|40P01|55P03)$/, 'conflict'],
  // 25006: the primary has become a standby. 25P03 and 25P04: a transaction's timeouts, which end its connection.
  [/^(08...|57P0[1-5]|53300|25006|25P0[34])$/, 'unavailable'],
  [NETWORK_ERROR, 'unavailable'],
];

// `pg` gives these no code.
const LOST = /^Connection terminated|is not queryable$|^timeout exceeded when trying to connect/;
// A type's input function may refuse a parameter with any code, such as a syntax error for a `tsquery`.
const BINDING = /^(unnamed portal|portal "[^"]*") parameter \$\d+/;
const UNMATCHABLE = /nondeterministic collations/;
const QUOTE = /["«»„“”]/g;

function kindOf(error: PostgresError): Failure['kind'] | undefined {
  const { code = '', message = '', where = '', routine = error.sourceFunction } = error;
  const isRaised = routine === 'exec_stmt_raise';
  // The server's own protocol violations are ours, such as too many parameters. PgBouncer's are outages.
  if (code === '08P01' && routine) return undefined;
  if (code === '42501' && (isRaised || routine === 'ExecWithCheckOptions')) return 'policy';
  const kind = KINDS.find(([pattern]) => pattern.test(code))?.[1];
  if (isRaised && (!kind || kind === 'notNull' || kind === 'type')) return 'refused';
  if (kind) return kind;
  const isBadParameter = /^(42601|42622|0A000|XX000)$/.test(code) && BINDING.test(where);
  if (isBadParameter || (code === '0A000' && UNMATCHABLE.test(message))) return 'value';
  return LOST.test(message) ? 'unavailable' : undefined;
}

export function failureOf(error: unknown): Failure | undefined {
  const { message = '', constraint, table, column, detail = '' } = error as PostgresError;
  const kind = kindOf(error as PostgresError);
  if (!kind) return undefined;
  // `Key (a, "b")=(1, x)` keeps this form in every server language.
  const [, listed, values] = /\((.+?)\)=\((.*)\)/s.exec(detail) ?? [];
  const columns = column ? [column] : listed?.split(', ').map((name) => name.replace(/^"|"$/g, ''));
  // Both ends of a foreign key have one code. The referenced end's message names two tables and the key.
  const referenced = kind === 'foreignKey' ? (message.match(QUOTE)?.length ?? 0) >= 6 : undefined;
  return { kind, constraint, table, columns, values, referenced };
}
