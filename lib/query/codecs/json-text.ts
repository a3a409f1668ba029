import { isExactAsNumber } from './numbers';

const LONG_NUMBER = /\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;

/** Puts quotes around the integers of a JSON text that `JSON.parse` would round, as a `bigint` is text too. */
export function quoteLargeIntegers(json: string): string {
  if (!LONG_NUMBER.test(json)) return json;
  return json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !isExactAsNumber(token) ? `"${token}"` : token,
  );
}
