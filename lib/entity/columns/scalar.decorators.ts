import { Type } from 'class-transformer';
import { IsBoolean, IsDate, IsIn, IsString, IsUUID, MaxLength } from 'class-validator';
import { AS_COLUMN, entityColumn, type EntityColumnOptions } from './column';

/** `varchar(length)`. */
export function StringColumn(length: number, options: EntityColumnOptions<string> = {}): PropertyDecorator {
  return entityColumn(options, () => ({
    column: { type: 'varchar', length },
    api: { type: String, maxLength: length },
    rules: [IsString(AS_COLUMN), MaxLength(length, AS_COLUMN)],
  }));
}

/** A text column without a length limit. */
export function TextColumn(options: EntityColumnOptions<string> = {}): PropertyDecorator {
  return entityColumn(options, () => ({
    column: { type: 'text' },
    api: { type: String },
    rules: [IsString(AS_COLUMN)],
  }));
}

/** A UUID column, with its validation and OpenAPI type. */
export function UuidColumn(options: EntityColumnOptions<string> = {}): PropertyDecorator {
  return entityColumn(options, () => ({
    column: { type: 'uuid' },
    api: { type: String, format: 'uuid' },
    rules: [IsUUID('loose', AS_COLUMN)],
  }));
}

/** A boolean column, with its validation and OpenAPI type. */
export function BoolColumn(options: EntityColumnOptions<boolean> = {}): PropertyDecorator {
  return entityColumn(options, () => ({
    column: { type: Boolean },
    api: { type: Boolean },
    rules: [IsBoolean(AS_COLUMN)],
  }));
}

/** An instant, to the millisecond. Its default is SQL: `() => 'CURRENT_TIMESTAMP'`. */
export function DateColumn(options: EntityColumnOptions<never> = {}): PropertyDecorator {
  return entityColumn(options, () => ({
    column: { type: 'timestamp' },
    api: { type: Date },
    rules: [Type(() => Date), IsDate(AS_COLUMN)],
  }));
}

/**
 * A column that holds one of an enum's values.
 * @param members A TypeScript enum, or its values.
 */
export function EnumColumn<Member extends string | number>(
  members: Readonly<Record<string, Member>> | readonly Member[],
  options: EntityColumnOptions<NoInfer<Member>> = {},
): PropertyDecorator {
  // A numeric enum also maps each number back to its name.
  const entries = Object.entries(members).filter(
    ([key]) => Array.isArray(members) || Number.isNaN(Number(key)),
  );
  const values = entries.map(([, value]) => value);
  return entityColumn(options, () => ({
    column: { type: 'enum', enum: values },
    api: { enum: values },
    rules: [IsIn(values, AS_COLUMN)],
  }));
}
