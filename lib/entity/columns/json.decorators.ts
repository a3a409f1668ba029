import { Expose, Type } from 'class-transformer';
import {
  buildMessage,
  getMetadataStorage,
  IsArray,
  IsBoolean,
  isDate,
  IsNumber,
  IsObject,
  IsString,
  ValidateBy,
  ValidateNested,
} from 'class-validator';
import type { ColumnType } from 'typeorm';
import { Invalid } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { excludedProperties, exposedProperties } from '../../resource/fields/serialization';
import { setting } from '../property';
import { schemaOfClass } from '../schema';
import { entityColumn, type EntityColumnOptions } from './column';

/** A class that describes a JSON value. */
export type Class = new (...args: never[]) => unknown;

/** A class with validation rules, `String`, `Number`, `Boolean`, `Date` or `Object`; in brackets for an array of them. */
export type JsonShape = Class | readonly [Class];

/** JSON holds a date as text, of which only a `ValidationPipe` makes a `Date`. */
function IsInstant(each: boolean): PropertyDecorator {
  const validate = (value: unknown): boolean =>
    isDate(value) || !(timestampCodec.fromJson(value) instanceof Invalid);
  const defaultMessage = buildMessage((prefix) => `${prefix}$property must be a valid ISO 8601 date string`, {
    each,
  });
  return ValidateBy({ name: 'isDateString', validator: { validate, defaultMessage } }, { each });
}

const SCALAR_RULES = new Map<unknown, (each: boolean) => PropertyDecorator>([
  [String, (each) => IsString({ each })],
  [Number, (each) => IsNumber({}, { each })],
  [Boolean, (each) => IsBoolean({ each })],
]);

function rulesOf(type: Class, each: boolean): PropertyDecorator[] {
  const scalar = SCALAR_RULES.get(type);
  if (scalar) return [scalar(each)];
  if (type === Date) return [Type(() => Date), IsInstant(each)];
  // class-validator refuses every instance of a class that has no rules.
  const hasRules = getMetadataStorage().getTargetValidationMetadatas(type, '', false, false).length > 0;
  const nested = hasRules ? [Type(() => type), ValidateNested({ each })] : [];
  // Only class-transformer looks inside a value, and a filter on its keys would give a secret away.
  const hasSecrets = excludedProperties(type).length + exposedProperties(type).length > 0;
  const secrecy = hasSecrets
    ? [Type(() => type), Expose({ toPlainOnly: true }), setting((name) => ({ unqueryable: [name] }))]
    : [];
  return [IsObject({ each }), ...nested, ...secrecy];
}

function documentColumn(
  type: ColumnType,
  shape: JsonShape,
  options: EntityColumnOptions<unknown>,
): PropertyDecorator {
  const [item] = [shape].flat();
  return entityColumn(options, ({ designType }) => {
    const isArray = Array.isArray(shape) || designType === Array;
    return {
      column: { type },
      api: { type: item as new () => unknown, isArray },
      rules: [isArray && IsArray(), ...rulesOf(item, isArray)],
      schema: () => schemaOfClass(item, isArray),
    };
  });
}

/** `jsonb` on PostgreSQL, and `json` elsewhere. The rules of `shape` hold for its value. */
export function JsonColumn(shape: JsonShape, options: EntityColumnOptions<unknown> = {}): PropertyDecorator {
  return documentColumn('jsonb', shape, options);
}

/** As `@JsonColumn()`, in a `json` column on every database. */
export function SimpleJsonColumn(
  shape: JsonShape,
  options: EntityColumnOptions<unknown> = {},
): PropertyDecorator {
  return documentColumn('json', shape, options);
}

/** As `@JsonColumn()`, in a `text` column. */
export function StringJsonColumn(
  shape: JsonShape,
  options: EntityColumnOptions<unknown> = {},
): PropertyDecorator {
  return documentColumn('simple-json', shape, options);
}
