import type { Failure } from '../failure';
import { NETWORK_ERROR } from '../standard';

interface MysqlError {
  errno?: number;
  code?: string;
  message?: string;
  fatal?: boolean;
}

const KINDS: readonly [readonly number[], Failure['kind']][] = [
  [[1062, 1586], 'duplicate'],
  [[1216, 1217, 1451, 1452], 'foreignKey'],
  [[1048, 1364], 'notNull'],
  [[3819, 4025], 'check'],
  // Range, truncation, dates, character sets, length, regular expressions, geometry and JSON.
  [
    [1139, 1264, 1265, 1267, 1270, 1271, 1292, 1300, 1366, 1406, 1416, 1525, 1690, 3037, 3140, 3143, 3988],
    'value',
  ],
  [[1020, 1205, 1213], 'conflict'],
  // Too many connections, shutdown, read-only after a failover, and a killed connection.
  [[1040, 1053, 1290, 1927, 4031], 'unavailable'],
];

function isRegexError(errno: number): boolean {
  return errno >= 3685 && errno <= 3700;
}

export function failureOf(error: unknown): Failure | undefined {
  const { errno = 0, code = '', message = '', fatal } = error as MysqlError;
  if (fatal || NETWORK_ERROR.test(code)) return { kind: 'unavailable' };
  const kind = isRegexError(errno) ? 'value' : KINDS.find(([numbers]) => numbers.includes(errno))?.[1];
  if (!kind) return undefined;

  // Anchored at the end: a duplicate's message begins with the client's own value.
  if (kind === 'duplicate') return { kind, constraint: /for key '(?:[^']*\.)?([^']+)'$/.exec(message)?.[1] };
  const constraint = /constraint [`']([^`']+)[`']/i.exec(message)?.[1];
  const foreign = /FOREIGN KEY \(`(.+?)`\)/.exec(message)?.[1].split('`, `');
  const column = /(?:^Column|^Field|for column) (?:`[^`]*`\.)*[`']([^`']+)[`']/.exec(message)?.[1];
  return { kind, constraint, columns: foreign ?? (column === undefined ? undefined : [column]) };
}
