import type { Dialect, Driver } from '../dialect';
import { conversionOf } from './columns';
import { failureOf, rethrowWithCode } from './failure';
import { readGated } from './gated';
import { syntax } from './syntax';

function bindable(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString().slice(0, -1).replace('T', ' ');
  if (typeof value === 'boolean') return Number(value);
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)
    ? JSON.stringify(value)
    : value;
}

// Through the runner, which knows both drivers and when sql.js has to save its file.
const driver: Driver = {
  sharesConnection: true,
  failureAbortsTransaction: false,
  logsItself: true,
  async execute(runner, connection, { text, values, openGate }) {
    if (openGate)
      return {
        rows: await readGated(
          runner,
          connection,
          text,
          values.map((value) => bindable(value) ?? null),
          openGate(),
        ),
        affected: 0,
      };
    const { records = [], affected = 0 } = await runner
      .query(text, values.map(bindable), true)
      .catch((error: unknown) => rethrowWithCode(runner, error));
    return { rows: records.map((record: object) => Object.values(record)), affected };
  },
};

export const sqlite: Dialect = {
  // A decimal is stored as a double.
  traits: {
    conversionOf,
    supportsRegex: false,
    likeIgnoresCase: true,
    sizedTypes: false,
    singleFloats: [],
    decimalDigits: 15,
  },
  syntax,
  namesForeignKeys: false,
  hasPartialIndexes: true,
  createDriver: () => driver,
  failureOf,
};
