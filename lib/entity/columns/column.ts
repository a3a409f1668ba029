import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import { IsOptional, ValidateIf, type ValidationOptions } from 'class-validator';
import { Column, type ColumnOptions } from 'typeorm';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import type { Schema } from '../../core/openapi/schema';
import { CHECKED_BY_COLUMN } from '../../resource/body/rules/rule-storage';
import { describeProperty } from '../../resource/options/declaration';
import { composed, type Property } from '../property';
import { Portable } from './portable';

/** The options that every column decorator takes. */
export interface EntityColumnOptions<Value> {
  /** NOT NULL, and needed when creating unless there is a default. Default: false. */
  required?: boolean;
  /** A value, or a function that gives SQL. A column with a default is NOT NULL. Default: none. */
  default?: Value | (() => string);
  /** For OpenAPI and the column's comment. Default: none. */
  description?: string;
  /** TypeORM's options, which win. A `type` given here is used as it is. Default: none. */
  columnExtras?: ColumnOptions;
  /** `@ApiProperty()`'s options, which win. Default: none. */
  propertyExtras?: ApiPropertyOptions;
}

/** Marks a rule that generated routes skip, as the column's own check is the same and much faster. */
export const AS_COLUMN: ValidationOptions = { context: { [CHECKED_BY_COLUMN]: true } };

/** One type of column, as TypeORM, Swagger and class-validator each need it. */
export interface ColumnKind {
  readonly column: ColumnOptions;
  readonly api: ApiPropertyOptions;
  readonly rules: readonly (PropertyDecorator | false | undefined)[];
  /** What generated routes can't read from the column. */
  readonly schema?: () => Schema;
  /** The options that it takes beyond the common ones. */
  readonly options?: readonly string[];
}

const OPTIONS = ['required', 'default', 'description', 'columnExtras', 'propertyExtras'];

export function entityColumn(
  options: EntityColumnOptions<unknown>,
  kindOf: (property: Property) => ColumnKind,
): PropertyDecorator {
  return composed((property) => {
    const { column, api, rules, schema, options: own = [] } = kindOf(property);
    assertKnownOptions(property.label, options, [...OPTIONS, ...own]);
    const { required = false, description, columnExtras, propertyExtras } = options;
    const given = options.default ?? undefined;
    const nullable = columnExtras?.nullable ?? (!required && given === undefined);
    const mayBeLeftOut = !required || given !== undefined;
    const shown = given === undefined || typeof given === 'function' ? {} : { default: given };

    describeProperty(property.prototype, property.name, () => ({ ...schema?.(), ...shown }));
    return [
      Column({ ...column, nullable, default: given, comment: description, ...columnExtras }),
      !columnExtras?.type && Portable(),
      ApiProperty({
        ...api,
        ...shown,
        description,
        required: !mayBeLeftOut,
        nullable: nullable || undefined,
        ...propertyExtras,
      } as ApiPropertyOptions),
      mayBeLeftOut &&
        (nullable ? IsOptional(AS_COLUMN) : ValidateIf((_, value) => value !== undefined, AS_COLUMN)),
      ...rules,
    ];
  });
}
