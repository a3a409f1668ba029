import type { Type } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { cached } from '../../core/memo';
import {
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from './return-message.dto';

/** A class, or `[Class]` for a list of its instances. */
export type DataType = Type | readonly [Type];

type Instance<T> = T extends StringConstructor
  ? string
  : T extends NumberConstructor
    ? number
    : T extends BooleanConstructor
      ? boolean
      : T extends Type<infer Item>
        ? Item
        : never;

/** The `data` of an envelope, for a class or a list of one class. */
export type Data<T> = T extends readonly [infer Item] ? Instance<Item>[] : Instance<T>;

// Swagger takes two classes of one name for a conflict.
const made = new WeakMap<Type, Map<string, Type>>();

function withData<Base extends Type>(
  base: Base,
  type: Type | undefined,
  suffix: string,
  isArray: boolean,
): Base {
  if (typeof type !== 'function')
    throw new ConfigurationError(`${suffix}()`, 'it needs a class. Look for a circular import.');
  const bySuffix = cached(made, type, () => new Map());
  return cached(bySuffix, suffix, () => {
    const dto = Object.defineProperty(class extends base {}, 'name', { value: type.name + suffix });
    ApiProperty({ type, isArray })(dto.prototype, 'data');
    return dto;
  }) as Base;
}

/**
 * The class of an envelope whose `data` OpenAPI describes as this type.
 *
 * @example class UserAnswer extends ReturnMessageDto(User) {}
 */
export function ReturnMessageDto<const T extends DataType>(type: T): typeof GenericReturnMessageDto<Data<T>> {
  return Array.isArray(type)
    ? withData(GenericReturnMessageDto, type[0] as Type, 'ArrayReturnMessageDto', true)
    : withData(GenericReturnMessageDto, type as Type, 'ReturnMessageDto', false);
}

/** The same for an offset page of this type. */
export function PaginatedReturnMessageDto<T>(type: Type<T>): typeof GenericPaginatedReturnMessageDto<T> {
  return withData(GenericPaginatedReturnMessageDto, type, 'PaginatedReturnMessageDto', true);
}

/** The same for a cursor page of this type. */
export function CursorPaginationReturnMessageDto<T>(
  type: Type<T>,
): typeof GenericCursorPaginationReturnMessageDto<T> {
  return withData(GenericCursorPaginationReturnMessageDto, type, 'CursorPaginationReturnMessageDto', true);
}
