import type { QueryRunner } from 'typeorm';
import type { Failure } from '../failure';

interface SqliteError {
  code?: string;
  message?: string;
}

// Older versions of sql.js have no error codes, so the messages, which all drivers share, decide.
const KINDS: readonly [RegExp, Failure['kind']][] = [
  [/^UNIQUE constraint failed/, 'duplicate'],
  [/^FOREIGN KEY constraint failed/, 'foreignKey'],
  [/^NOT NULL constraint failed/, 'notNull'],
  [/^CHECK constraint failed/, 'check'],
  [/^(datatype mismatch|string or blob too big|integer overflow|LIKE or GLOB pattern too complex)/, 'value'],
  [/^database (table )?is locked/, 'conflict'],
];

const RAISED = 'SQLITE_CONSTRAINT_TRIGGER';
/** The text that the message of a RAISE begins with, and whether more is appended to it. */
const RAISE = /\bRAISE\s*\(\s*\w+\s*,\s*(['"])((?:(?!\1).|\1\1)*)\1\s*(\|\|)?/gis;

export function failureOf(error: unknown): Failure | undefined {
  const { code, message = '' } = error as SqliteError;
  const kind = KINDS.find(([pattern]) => pattern.test(message))?.[1];
  if (!kind) return code === RAISED ? { kind: 'refused' } : undefined;
  const subject = /failed: (.+)$/.exec(message)?.[1];
  if (subject === undefined || kind === 'check') return { kind, constraint: subject };
  const columns = subject.split(', ').map((name) => name.slice(name.indexOf('.') + 1));
  return { kind, table: subject.split('.', 1)[0], columns };
}

/**
 * Throws a statement's error again, with the code that an older sql.js leaves out if a trigger raised it. Its
 * message is all there is to go by, so it is looked for in the triggers.
 */
export async function rethrowWithCode(runner: QueryRunner, error: unknown): Promise<never> {
  const { driverError } = error as { driverError?: SqliteError };
  if (!driverError || driverError.code || failureOf(driverError)) throw error;
  const { message = '' } = driverError;
  const triggers: { sql: string }[] = await runner
    .query(
      "SELECT sql FROM sqlite_master WHERE type = 'trigger' UNION ALL SELECT sql FROM sqlite_temp_master WHERE type = 'trigger'",
    )
    .catch(() => []);
  for (const [, quote, quoted, more] of triggers.flatMap(({ sql }) => [...sql.matchAll(RAISE)])) {
    const text = quoted.replaceAll(quote + quote, quote);
    if (more ? text !== '' && message.startsWith(text) : message === text) driverError.code = RAISED;
  }
  throw error;
}
