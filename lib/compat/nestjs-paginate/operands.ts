import { invalidQuery } from '../../core/errors/refusals';
import type { Checking } from '../../query/check/checking';
import { isTextual, takesList } from '../../query/check/operators';
import { readValues } from '../../query/check/values';
import { Invalid, isNumeric } from '../../query/codecs/codec';
import type { Comparison } from '../../query/query';
import type { ColumnField, FieldPath } from '../../resource/model';

// The spellings that PostgreSQL takes.
const TRUE = /^(t|y|yes|on)$/i;
const FALSE = /^(f|n|no|off)$/i;
const RELATIVE_TIME = /^(now|today|tomorrow|yesterday|epoch)$/i;

/** The text as nestjs-paginate, or the database behind it, would read it. */
function respelt(text: string, { column, codec }: ColumnField): string {
  if (codec.kind === 'boolean') return text.trim().replace(TRUE, 'true').replace(FALSE, 'false');
  if (column.type === Number && !Number.isNaN(Number(text))) return String(Number(text));
  return isNumeric(codec.kind) ? text.trim() : text;
}

/** Whether a database might find rows by a value that the column's own type refuses, as by `$gt:2.5` for an integer. */
function mightFindRows(text: string, { codec: { kind } }: ColumnField, isEquality: boolean): boolean {
  if (isNumeric(kind)) return !isEquality && text !== '' && !Number.isNaN(Number(text));
  if (kind === 'date' || kind === 'time' || kind === 'timestamp')
    return /\d/.test(text) || RELATIVE_TIME.test(text);
  return kind === 'binary';
}

/**
 * A comparison's values with the path's type. One that no row can have is noted as a fault and left out;
 * if the operator can't do without it, there are none.
 */
export function operandsOf(
  comparison: Comparison,
  path: FieldPath,
  checking: Checking,
): unknown[] | undefined {
  const { operator, source = 'filter' } = comparison;
  const isEquality = operator === '$eq' || operator === '$in';
  let texts = comparison.values as string[];
  if (operator === '$btw') texts = texts.slice(0, 2);
  if (takesList(operator)) texts = texts.map((text) => text.trim());
  if (!isTextual(operator)) texts = texts.map((text) => respelt(text, path.field));

  const values = readValues({ ...comparison, values: texts }, path);
  if (!(values instanceof Invalid)) return values;
  const each = texts.map((text) => readValues({ ...comparison, operator: '$eq', values: [text] }, path));
  const unfit = texts.filter((_, at) => each[at] instanceof Invalid);
  if (values.key === 'too_long' || unfit.some((text) => mightFindRows(text, path.field, isEquality)))
    throw invalidQuery(values.at(source));
  checking.refuse(values.at(source));
  return isEquality ? each.flatMap((read) => (read instanceof Invalid ? [] : read)) : undefined;
}
