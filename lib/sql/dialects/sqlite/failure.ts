import type { Failure } from '../failure';

// sql.js has no error codes, so the messages, which both drivers share, decide.
const KINDS: readonly [RegExp, Failure['kind']][] = [
  [/^UNIQUE constraint failed/, 'duplicate'],
  [/^FOREIGN KEY constraint failed/, 'foreignKey'],
  [/^NOT NULL constraint failed/, 'notNull'],
  [/^CHECK constraint failed/, 'check'],
  [
    /^(datatype mismatch|string or blob too big|integer overflow|LIKE or GLOB pattern too complex|too many SQL variables)/,
    'value',
  ],
  [/^database (table )?is locked/, 'conflict'],
];

export function failureOf(error: unknown): Failure | undefined {
  const { message = '' } = error as { message?: string };
  const kind = KINDS.find(([pattern]) => pattern.test(message))?.[1];
  if (!kind) return undefined;
  const subject = /failed: (.+)$/.exec(message)?.[1];
  if (subject === undefined || kind === 'check') return { kind, constraint: subject };
  return { kind, columns: subject.split(', ').map((name) => name.slice(name.indexOf('.') + 1)) };
}
