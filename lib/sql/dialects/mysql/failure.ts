import type { Failure } from '../failure';
import { NETWORK_ERROR } from '../standard';

interface MysqlError {
  errno?: number;
  code?: string;
  sqlState?: string;
  message?: string;
  fatal?: boolean;
}

const KINDS: readonly [readonly number[], Failure['kind']][] = [
  [[1062, 1586], 'duplicate'],
  [[1216, 1217, 1451, 1452], 'foreignKey'],
  [[1048, 1364], 'notNull'],
  [[3819, 4025], 'check'],
  [[1643, 1644], 'refused'],
  [[1369], 'policy'],
  // Range, truncation, dates, character sets, length and regular expressions.
  [[1139, 1264, 1265, 1267, 1270, 1271, 1292, 1300, 1366, 1367, 1406, 1411, 1525, 1690, 3988], 'value'],
  // Geometry and JSON.
  [[1416, 3037, 3140, 3143, 3548, 3616, 3617], 'value'],
  // 3101: a rival on another member of a replication group has won.
  [[1020, 1205, 1213, 3101, 3572], 'conflict'],
  // Too many connections, a node that isn't ready, shutdown, read-only after a failover, and a killed connection.
  [[1040, 1203, 1226, 1047, 1053, 1290, 1792, 1836, 1927, 4031], 'unavailable'],
];

/** Of each integer type, signed and unsigned. */
const LARGEST = [7, 8, 15, 16, 23, 24, 31, 32, 63, 64].map((bits) => String(2n ** BigInt(bits) - 1n));
const REFERENCED = [1217, 1451];
/** The class of states that SIGNAL is meant to use, with any number. */
const SIGNALLED = /^45/;

function isRegexError(errno: number): boolean {
  return errno >= 3685 && errno <= 3700;
}

export function failureOf(error: unknown): Failure | undefined {
  const { errno = 0, code = '', sqlState = '', message = '', fatal } = error as MysqlError;
  if (fatal || NETWORK_ERROR.test(code)) return { kind: 'unavailable' };
  if (SIGNALLED.test(sqlState)) return { kind: 'refused' };
  const kind = isRegexError(errno) ? 'value' : KINDS.find(([numbers]) => numbers.includes(errno))?.[1];
  if (!kind) return undefined;

  // Anchored at the end: a duplicate's message begins with the client's own value.
  if (kind === 'duplicate') {
    const constraint = /for key '(?:[^']*\.)?([^']+)'$/.exec(message)?.[1];
    return { kind, constraint, isLargest: LARGEST.includes(/'(\d+)'/.exec(message)?.[1] ?? '') };
  }
  const constraint = /constraint [`']([^`']+)[`']/i.exec(message)?.[1];
  const foreign = /FOREIGN KEY \(`(.+?)`\)/.exec(message)?.[1].split('`, `');
  const column = /(?:^Column|^Field|for column) (?:`[^`]*`\.)*[`']([^`']+)[`']/.exec(message)?.[1];
  const columns = foreign ?? (column === undefined ? undefined : [column]);
  return {
    kind,
    constraint,
    columns,
    referenced: kind === 'foreignKey' ? REFERENCED.includes(errno) : undefined,
  };
}
