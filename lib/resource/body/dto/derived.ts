import { createRequire } from 'node:module';
import type { Type } from '@nestjs/common';
import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import { Transform, Type as TypeOf } from 'class-transformer';
import type * as ClassValidator from 'class-validator';
import type { Driver } from 'typeorm';
import { inEnglish } from '../../../core/errors/messages';
import { type Codec, Invalid } from '../../../query/codecs/codec';
import { jsonCodec } from '../../../query/codecs/structures';
import { lists } from '../../fields/access';
import { columnCodec } from '../../fields/column-codec';
import { exposedProperties, serializationOf } from '../../fields/serialization';
import { declaredSchema, describedBy, orNull } from '../../openapi/property';
import { decoratedSettings } from '../../options/declaration';
import { mergeSettings } from '../../options/merge';
import type { ResourceConfig } from '../../options/resource-config';
import type { ACCESS_OPTIONS, Settings } from '../../options/settings';
import type { ColumnMetadata, Entity } from '../../typeorm';
import { CONDITIONAL, rulesOf, type RuleStorage } from '../rules/rule-storage';
import { nestedTypeOf } from './class-outline';
import { type DeclaredColumn, declaredColumns, declaredEmbeddeds } from './declared-columns';

/** A module's options aren't known yet when a class is derived, so the access lists are given again. */
export type DtoAccess<T> = Pick<ResourceConfig<T>, (typeof ACCESS_OPTIONS)[number]>;

type Use = 'Create' | 'Update' | 'Result';

const TYPE_NAMES = new Map<unknown, string>([
  [String, 'varchar'],
  [Number, 'integer'],
  [Date, 'timestamp'],
  [Buffer, 'blob'],
]);
const ANY_DRIVER = {
  normalizeType: ({ type }: ColumnMetadata) => TYPE_NAMES.get(type) ?? String(type),
} as Driver;
const ANY_DATABASE = { supportsRegex: false, sizedTypes: false, singleFloats: [] };

function loadValidator(): typeof ClassValidator | undefined {
  try {
    return createRequire(import.meta.url)('class-validator') as typeof ClassValidator;
  } catch (error) {
    if ((error as { code?: string }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

function codecOf({ owner, property, mode, options }: DeclaredColumn): Codec {
  if (options.transformer) return jsonCodec;
  const type = options.type ?? (mode.endsWith('Date') ? Date : Number);
  const values: unknown[] | undefined =
    options.enum &&
    Object.entries(options.enum).flatMap(([key, value]: [string, unknown]) =>
      Array.isArray(options.enum) || Number.isNaN(Number(key)) ? [value] : [],
    );
  return columnCodec(
    {
      ...options,
      type,
      enum: values,
      isArray: options.array,
      target: owner,
      propertyName: property,
    } as ColumnMetadata,
    ANY_DRIVER,
    ANY_DATABASE,
  );
}

function belongs(column: DeclaredColumn, use: Use, settings: Settings): boolean {
  const { owner, property, path, mode, options, generated } = column;
  const { shown, accepted } = serializationOf(owner, property);
  const [isSelected, isWriteOnly] = [options.select !== false, lists(settings.writeOnly, path)];
  if (lists(settings.hidden, path)) return false;
  if (use === 'Result') return shown && isSelected && !isWriteOnly;
  const isManaged = generated || mode !== 'regular' || options.asExpression !== undefined;
  if (isManaged || lists(settings.readOnly, path) || !(isWriteOnly || (accepted && isSelected))) return false;
  return use === 'Create'
    ? options.insert !== false && !lists(settings.updateOnly, path)
    : options.update !== false && !options.primary && !lists(settings.createOnly, path);
}

/** Gives a property the entity's own rules, and one for the column's type. */
function addRules(dto: Type, name: string, column: DeclaredColumn, codec: Codec, required: boolean): void {
  const nested = nestedTypeOf(column.owner, column.property);
  if (nested) TypeOf(() => nested)(dto.prototype as object, name);
  const read = (value: unknown): unknown => {
    if (value === undefined) return new Invalid('required');
    if (value === null) return column.options.nullable ? null : new Invalid('not_nullable');
    return codec.fromJson(value instanceof Date ? value.toJSON() : value);
  };
  if (codec.kind === 'timestamp')
    Transform(({ value }): unknown => (read(value) instanceof Invalid ? value : read(value)), {
      toClassOnly: true,
    })(dto.prototype as object, name);

  const validator = loadValidator();
  if (!validator) return;
  const storage = validator.getMetadataStorage() as unknown as RuleStorage;
  for (const rule of rulesOf(column.owner).get(column.property) ?? [])
    storage.addValidationMetadata({ ...rule, target: dto, propertyName: name });
  if (!required) validator.ValidateIf((_, value) => value !== undefined)(dto.prototype as object, name);
  const defaultMessage = ({ value }: { value?: unknown } = {}): string => {
    const { key, args } = read(value) as Invalid;
    return inEnglish(key, { ...args, field: name });
  };
  const validate = (value: unknown): boolean => !(read(value) instanceof Invalid);
  validator.ValidateBy({ name: 'fitsColumn', validator: { validate, defaultMessage } })(
    dto.prototype as object,
    name,
  );
}

/** A write-only property that is no column, as one that takes any value. */
function inputColumn(owner: Type, property: string): DeclaredColumn {
  const rules = rulesOf(owner).get(property) ?? [];
  const nullable = rules.length === 0 || rules.some(({ type }) => type === CONDITIONAL);
  return {
    owner,
    property,
    path: property,
    mode: 'regular',
    generated: false,
    options: { type: 'json', nullable },
  };
}

/** @returns The class, and whether any of its properties is required. Nothing if it would be empty. */
function derive(
  owner: Type,
  use: Use,
  settings: Settings,
  title: string,
  prefix: string,
): [Type, boolean] | undefined {
  const { [title]: dto } = { [title]: class {} };
  const document = (name: string, options: object): void =>
    ApiProperty(options as ApiPropertyOptions)(dto.prototype, name);
  const [columns, embeddeds, blank] = [
    declaredColumns(owner, prefix),
    declaredEmbeddeds(owner),
    new owner() as Entity,
  ];
  const isMapped = (name: string): boolean =>
    [
      ...columns.map(({ property }) => property),
      ...embeddeds.map(({ propertyName }) => propertyName),
    ].includes(name.split('.')[0]);
  const inputs = (prefix ? [] : (settings.writeOnly ?? []))
    .filter((name) => !isMapped(name))
    .map((name) => inputColumn(owner, name));
  const needed: boolean[] = [];

  for (const column of [...columns, ...inputs].filter((each) => belongs(each, use, settings))) {
    const { property, options, mode } = column;
    const [codec, { name, transformed }] = [codecOf(column), serializationOf(owner, property)];
    const nullable = options.nullable || mode === 'deleteDate';
    const required =
      use === 'Result' ||
      (use === 'Create' && !nullable && options.default === undefined && blank[property] === undefined);
    const isDeclared = inputs.includes(column) || (use === 'Result' && transformed);
    const schema = isDeclared ? declaredSchema(owner, property) : describedBy(owner, property, codec.schema);
    // Swagger takes a property without a type for a circular import.
    document(name, {
      ...(schema.type ? { ...(nullable ? orNull(schema) : schema) } : { type: Object }),
      required,
    });
    if (use !== 'Result') addRules(dto, name, column, codec, required);
    needed.push(required);
  }
  for (const { propertyName: name, type } of embeddeds) {
    const [inner, required = false] =
      derive(type() as Type, use, settings, `${title}_${name}`, `${prefix}${name}.`) ?? [];
    if (!inner) continue;
    document(name, { type: inner, required });
    TypeOf(() => inner)(dto.prototype, name);
    const validator = use === 'Result' ? undefined : loadValidator();
    const presence = required ? [] : [validator?.ValidateIf((_, value) => value !== undefined)];
    for (const decorate of [validator?.ValidateNested(), validator?.IsObject(), ...presence])
      decorate?.(dto.prototype, name);
    needed.push(required);
  }
  const computed = use === 'Result' ? exposedProperties(owner).filter((each) => !isMapped(each)) : [];
  for (const name of computed) {
    const isOpen = ![settings.hidden, settings.writeOnly].some((list) => lists(list, prefix + name));
    if (isOpen)
      document(serializationOf(owner, name).name, {
        type: Object,
        ...declaredSchema(owner, name),
        required: false,
      });
  }
  return needed.length > 0 || prefix === '' ? [dto, needed.includes(true)] : undefined;
}

function dtoOf<T>(entity: Type<T>, use: Use, access: DtoAccess<T>): Type {
  const layers = [...decoratedSettings(entity), access as Settings].map((settings) => ({
    origin: entity.name,
    settings,
  }));
  return (derive(entity, use, mergeSettings(layers), `${use}${entity.name}Dto`, '') as [Type, boolean])[0];
}

/**
 * A class with the columns that a client may give a new row, for Swagger and a `ValidationPipe`.
 *
 * @example class CreatePostDto extends createDtoOf(Post, { readOnly: ['views'] }) {}
 */
export function createDtoOf<T>(entity: Type<T>, access: NoInfer<DtoAccess<T>> = {}): Type<Partial<T>> {
  return dtoOf(entity, 'Create', access) as Type<Partial<T>>;
}

/** The same for a change: every property is optional. */
export function updateDtoOf<T>(entity: Type<T>, access: NoInfer<DtoAccess<T>> = {}): Type<Partial<T>> {
  return dtoOf(entity, 'Update', access) as Type<Partial<T>>;
}

/** A class with the columns that answers show, for `@ApiOkResponse({ type })`. */
export function resultDtoOf<T>(entity: Type<T>, access: NoInfer<DtoAccess<T>> = {}): Type<Partial<T>> {
  return dtoOf(entity, 'Result', access) as Type<Partial<T>>;
}
