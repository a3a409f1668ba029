import type { Type } from '@nestjs/common';
import { IsNotEmpty } from 'class-validator';
import { assertKnownOptions } from '../core/errors/configuration.error';
import type { Direction } from '../query/query';
import { decorateEntity } from '../resource/options/declaration';
import { NotChangeable, NotWritable } from './access.decorators';
import { IntColumn } from './columns/number.decorators';
import { StringColumn, UuidColumn } from './columns/scalar.decorators';

/** The options of `IdBase()`. */
export interface IdOptions {
  /** For OpenAPI and the column's comment. Default: none. */
  description?: string;
  /** Declares no order, which leaves lists to `defaultSortBy`. Default: false. */
  noOrderById?: boolean;
}

/** The options of `StringIdBase()`. */
export interface StringIdOptions extends IdOptions {
  /** A generated UUID, in place of a text that the client gives when creating. Default: false. */
  uuid?: boolean;
  /** The most characters of a given id. Default: 255. */
  length?: number;
}

/** What a base class's `id` is made of. */
export interface IdKind {
  readonly type: unknown;
  readonly decorators: readonly PropertyDecorator[];
  readonly direction: Direction | undefined;
}

export function counterId({ description, noOrderById }: IdOptions): IdKind {
  const columnExtras = { primary: true, generated: 'increment', nullable: false } as const;
  const column = IntColumn('bigint', { unsigned: true, description, columnExtras });
  return { type: Number, decorators: [column, NotWritable()], direction: noOrderById ? undefined : 'DESC' };
}

export function textId({ description, noOrderById, uuid, length = 255 }: StringIdOptions): IdKind {
  const key = { primary: true, nullable: false };
  const decorators = uuid
    ? [UuidColumn({ description, columnExtras: { ...key, generated: 'uuid' } }), NotWritable()]
    : // An empty id would have no URL.
      [
        StringColumn(length, { description, required: true, columnExtras: key }),
        IsNotEmpty(),
        NotChangeable(),
      ];
  return { type: String, decorators, direction: noOrderById ? undefined : 'ASC' };
}

/** Gives a class its `id`, and the order by it. */
export function withId<Instance>(
  base: Type<object>,
  { type, decorators, direction }: IdKind,
): Type<Instance> {
  Reflect.defineMetadata('design:type', type, base.prototype as object, 'id');
  for (const decorator of decorators) decorator(base.prototype as object, 'id');
  if (direction) decorateEntity(base, { defaultSortBy: [['id', direction]] });
  return base as Type<Instance>;
}

/**
 * A base class with an auto-increment `id`. Lists show the newest row first.
 * @example class Article extends IdBase() {}
 */
export function IdBase(options: IdOptions = {}): Type<{ id: number }> {
  assertKnownOptions('IdBase()', options, ['description', 'noOrderById']);
  return withId(class WithId {}, counterId(options));
}

/** A base class with a text or UUID `id`, by which lists ascend. */
export function StringIdBase(options: StringIdOptions = {}): Type<{ id: string }> {
  assertKnownOptions('StringIdBase()', options, ['description', 'noOrderById', 'uuid', 'length']);
  return withId(class WithId {}, textId(options));
}
