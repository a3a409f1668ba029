import { Max, Min } from 'class-validator';
import { type ColumnOptions, type ColumnType, Index, type ValueTransformer } from 'typeorm';
import type { EntityColumnOptions } from '../../entity/columns/column';
import * as json from '../../entity/columns/json.decorators';
import * as numbers from '../../entity/columns/number.decorators';
import { AsDeclared } from '../../entity/columns/portable';
import * as scalars from '../../entity/columns/scalar.decorators';
import { composed } from '../../entity/property';
import { GetMutatorBool } from './query.decorators';
import { asFlag, asInstant, asNumber, asText, eachOf, Respelled } from './spellings';

// Each is the decorator of `/entity`, with the type, index and options that nicot gives its column.

/** The options of nicot's column decorators. */
export interface PropertyOptions<Value> extends EntityColumnOptions<Value> {
  /** In place of the decorator's own type. Default: none. */
  columnType?: ColumnType;
}

/** The options of a numeric column, with nicot's `range`. */
export interface NumberOptions extends numbers.NumberColumnOptions {
  /** Bounds for a body's value. Default: those of the type. */
  range?: { min?: number; max?: number };
}

type More = (PropertyDecorator | false | undefined)[];

const same = (value: unknown): unknown => value;

function asInNicot(column: PropertyDecorator, ...more: More): PropertyDecorator {
  return composed(() => [column, AsDeclared(), ...more]);
}

/** @param extras Yield to the application's `columnExtras`. */
export function optionsOf<Value>(
  { columnType, ...options }: PropertyOptions<Value>,
  extras?: ColumnOptions,
): EntityColumnOptions<Value> {
  return {
    ...options,
    columnExtras: { ...extras, ...(columnType && { type: columnType }), ...options.columnExtras },
  };
}

function bounds({ min, max }: NumberOptions['range'] = {}): More {
  return [min !== undefined && Min(min), max !== undefined && Max(max)];
}

/** A text column of limited length that takes values as nicot's does. */
export function StringColumn(length: number, options: PropertyOptions<string> = {}): PropertyDecorator {
  return asInNicot(scalars.StringColumn(length, optionsOf(options)), Respelled(asText));
}

/** A text column without a length limit. */
export function TextColumn(options: PropertyOptions<string> = {}): PropertyDecorator {
  return asInNicot(scalars.TextColumn(optionsOf(options)), Respelled(asText));
}

/** A UUID column, with its validation and OpenAPI type. */
export function UuidColumn({
  generated,
  ...options
}: EntityColumnOptions<string> & { generated?: boolean } = {}): PropertyDecorator {
  return asInNicot(
    scalars.UuidColumn(optionsOf(options, generated ? { generated: 'uuid', nullable: false } : {})),
  );
}

/** An integer column that takes values as nicot's does. */
export function IntColumn(
  type: numbers.IntType,
  { range, ...options }: NumberOptions = {},
): PropertyDecorator {
  return asInNicot(numbers.IntColumn(type, options), Respelled(asNumber), ...bounds(range));
}

/** A decimal has the database's own precision unless `columnExtras` gives one, and is answered as text. */
export function FloatColumn(
  type: numbers.FloatType,
  { range, ...options }: NumberOptions = {},
): PropertyDecorator {
  const isDecimal = type === 'decimal' || type === 'numeric';
  const plain = { precision: undefined, scale: undefined, transformer: undefined };
  const column = numbers.FloatColumn(type, optionsOf(options, plain));
  return asInNicot(column, !isDecimal && Respelled(asNumber), ...bounds(range));
}

/** Indexed. Also takes `1`, `yes` and `on`, and their opposites. */
export function BoolColumn(options: EntityColumnOptions<boolean> = {}): PropertyDecorator {
  return asInNicot(scalars.BoolColumn(options), Index(), Respelled(asFlag, same), GetMutatorBool());
}

/** `timestamp`. Also takes seconds or milliseconds since 1970. */
export function DateColumn(options: PropertyOptions<Date> = {}): PropertyDecorator {
  const column = scalars.DateColumn(optionsOf(options) as EntityColumnOptions<never>);
  return asInNicot(
    column,
    Respelled(asInstant, (value) => new Date(value as string)),
  );
}

/** Indexed. */
export function EnumColumn<Member extends string | number>(
  members: Readonly<Record<string, Member>> | readonly Member[],
  options: EntityColumnOptions<NoInfer<Member>> = {},
): PropertyDecorator {
  return asInNicot(scalars.EnumColumn(members, options), Index());
}

/** A loaded value is an instance of its class, with that class's methods. */
function reviving(type: new () => object): ValueTransformer {
  const revive = eachOf((value) => {
    if (type === Date) return typeof value === 'string' ? new Date(value) : value;
    return typeof value === 'object' && value !== null ? Object.assign(new type(), value) : value;
  });
  return { to: same, from: revive };
}

function documents(
  Column: typeof json.JsonColumn,
): (shape: json.JsonShape, options?: PropertyOptions<unknown>) => PropertyDecorator {
  return (shape, options = {}) => {
    const [item] = [shape].flat() as (new () => object)[];
    const isPlain = ([String, Number, Boolean, Object] as unknown[]).includes(item);
    const column = Column(shape, optionsOf(options, isPlain ? {} : { transformer: reviving(item) }));
    return asInNicot(column, item === Number && Respelled(eachOf(asNumber), same));
  };
}

/** A JSON column that takes values as nicot's does. */
export const JsonColumn = documents(json.JsonColumn);
/** A `simple-json` column that takes values as nicot's does. */
export const SimpleJsonColumn = documents(json.SimpleJsonColumn);

const TextJsonColumn = documents(json.StringJsonColumn);

/** JSON in a `text` column. */
export function StringJsonColumn(
  shape: json.JsonShape,
  options: EntityColumnOptions<unknown> = {},
): PropertyDecorator {
  return TextJsonColumn(shape, options);
}
