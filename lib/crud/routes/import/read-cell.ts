import { excerpt } from '../../../core/errors/fault';
import { Invalid } from '../../../query/codecs/codec';
import { isSpreadsheetDamage, unguardText } from '../report/formulas';
import { NUMBERS, readClock } from './notations';
import type { Target } from './targets';

export interface Cell {
  readonly text: string;
  /** It has quotes that it doesn't need, which is how a file says that it means just this text. */
  readonly isLiteral: boolean;
  /** The number or date that it stands for in its column, as the API spells it. */
  readonly reading?: string;
}

const TRUE = /^(true|t|1|yes|y|wahr|vrai|verdadero)$/i;
const FALSE = /^(false|f|0|no|n|falsch|faux|falso)$/i;
/** How programs keep a spreadsheet from taking `00123` for a number. */
const TEXT_FORMULA = /^="([^"]*)"$/;
const MIDNIGHT = /T00:00(:00(\.0+)?)?Z?$/;

/** What a cell says, without what keeps a spreadsheet from computing it. */
export function textOf(cell: string): string {
  return TEXT_FORMULA.exec(cell)?.[1] ?? unguardText(cell);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return new Invalid('invalid_syntax.json');
  }
}

function readBoolean(text: string): unknown {
  return TRUE.test(text) || (FALSE.test(text) ? false : text);
}

function readOther(raw: string, text: string, { codec }: Target): unknown {
  const json = parseJson(raw);
  if (json instanceof Invalid) return text;
  const takesText = !(codec?.fromJson(text) instanceof Invalid);
  return /^[[{]/.test(raw) || !takesText ? json : text;
}

/** Whether `4.0515E+02` spells out its digits, where `1.23E+15` has zeros in their place. */
function hasAllDigits(text: string, isWhole: boolean): boolean {
  const [, digits, exponent] = /[.,](\d+)E\+(\d+)$/.exec(text) ?? [];
  return digits !== undefined && digits.length + Number(isWhole) > Number(exponent);
}

function isDamaged({ text, isLiteral }: Cell, { type }: Target): boolean {
  // A float is no exact number to begin with, and this is how programs write a large one.
  if (type === 'float' && !text.startsWith('#')) return false;
  if ((type === 'integer' || type === 'decimal') && hasAllDigits(text, type === 'integer')) return false;
  return isSpreadsheetDamage(text) && !(isLiteral && (type === 'text' || type === 'other'));
}

/** A cell's value as a JSON body would hold it. What isn't of its type stays text, for the body's check to refuse. */
export function readCell(cell: Cell, target: Target): unknown {
  const { type, isLink } = target;
  const { text: raw, reading } = cell;
  if (type === 'unread') return raw;
  if (isDamaged(cell, target)) return new Invalid('damaged_value', { value: excerpt(raw) });
  if (type === 'json') return parseJson(raw);
  const text = textOf(raw);
  if (type === 'other' || (isLink && raw.startsWith('{'))) return readOther(raw, text, target);
  switch (type) {
    case 'boolean':
      return readBoolean(text.trim());
    case 'integer':
      // An integer column may stand for a flag.
      return reading === undefined ? readBoolean(text) : Number(reading);
    case 'float':
      return reading === undefined ? text : Number(reading);
    case 'bigint':
      return reading?.replace(/\.0+$/, '') ?? text;
    case 'decimal':
      // As text, `1.5` would pass the body's check although the request names the comma.
      return reading ?? (NUMBERS.read(text, 'point') ? new Invalid('invalid_value.number') : text);
    case 'date':
      return reading?.replace(MIDNIGHT, '') ?? text;
    case 'time':
      return readClock(text) ?? text;
    default:
      return reading ?? text;
  }
}
