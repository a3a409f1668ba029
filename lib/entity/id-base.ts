import type { Type } from '@nestjs/common';
import { IsNotEmpty } from 'class-validator';
import { assertKnownOptions } from '../core/errors/configuration.error';
import type { Direction } from '../query/query';
import { decorateEntity } from '../resource/options/declaration';
import { NotChangeable, NotWritable } from './access.decorators';
import { IntColumn } from './columns/number.decorators';
import { StringColumn, UuidColumn } from './columns/scalar.decorators';

export interface IdOptions {
  /** For OpenAPI and the column's comment. Default: none. */
  description?: string;
  /** Declares no order, which leaves lists to `defaultSortBy`. Default: false. */
  noOrderById?: boolean;
}

export interface StringIdOptions extends IdOptions {
  /** A generated UUID, in place of a text that the client gives when creating. Default: false. */
  uuid?: boolean;
  /** The most characters of a given id. Default: 255. */
  length?: number;
}

function withId<Id>(
  type: unknown,
  decorators: readonly PropertyDecorator[],
  direction: Direction | undefined,
): Type<{ id: Id }> {
  class WithId {
    declare id: Id;
  }
  Reflect.defineMetadata('design:type', type, WithId.prototype, 'id');
  for (const decorator of decorators) decorator(WithId.prototype, 'id');
  if (direction) decorateEntity(WithId, { defaultSortBy: [['id', direction]] });
  return WithId;
}

/**
 * A base class with an auto-increment `id`. Lists show the newest row first.
 * @example class Article extends IdBase() {}
 */
export function IdBase(options: IdOptions = {}): Type<{ id: number }> {
  assertKnownOptions('IdBase()', options, ['description', 'noOrderById']);
  const { description, noOrderById } = options;
  const columnExtras = { primary: true, generated: 'increment', nullable: false } as const;
  const column = IntColumn('bigint', { unsigned: true, description, columnExtras });
  return withId(Number, [column, NotWritable()], noOrderById ? undefined : 'DESC');
}

/** A base class with a text or UUID `id`, by which lists ascend. */
export function StringIdBase(options: StringIdOptions = {}): Type<{ id: string }> {
  assertKnownOptions('StringIdBase()', options, ['description', 'noOrderById', 'uuid', 'length']);
  const { description, noOrderById, uuid, length = 255 } = options;
  const key = { primary: true, nullable: false };
  const decorators = uuid
    ? [UuidColumn({ description, columnExtras: { ...key, generated: 'uuid' } }), NotWritable()]
    : // An empty id would have no URL.
      [
        StringColumn(length, { description, required: true, columnExtras: key }),
        IsNotEmpty(),
        NotChangeable(),
      ];
  return withId(String, decorators, noOrderById ? undefined : 'ASC');
}
