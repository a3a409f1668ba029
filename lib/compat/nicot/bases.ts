import type { Type } from '@nestjs/common';
import {
  CreateDateColumn,
  DeleteDateColumn,
  type ObjectLiteral,
  type SelectQueryBuilder,
  UpdateDateColumn,
} from 'typeorm';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import * as ids from '../../entity/id-base';
import { QueryEqual } from '../../entity/query/query.decorators';
import { RECORDS_PER_PAGE } from '../../protocols/nicot/parse';
import { decorateEntity } from '../../resource/options/declaration';
import { impliedSettings } from './implied-settings';

/** The options of `IdBase()`. */
export interface IdOptions extends ids.IdOptions {
  /** Answers have the three dates. Default: false. */
  keepEntityVersioningDates?: boolean;
}

/** The options of `StringIdBase()`. */
export interface StringIdOptions extends IdOptions, ids.StringIdOptions {}

/** What an entity may override. For a list, an instance holds the request's parameters. */
export class EntityBase {
  declare pageCount: number;
  declare recordsPerPage: number;

  getPageCount(): number {
    return this.pageCount || 1;
  }

  getRecordsPerPage(): number {
    return this.recordsPerPage || RECORDS_PER_PAGE;
  }

  /** Before a list: may change the filters on `this`, and set others. */
  async beforeGet(): Promise<void> {}

  /** Narrows and orders a list. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- An override names its own class here.
  applyQuery(_builder: SelectQueryBuilder<any>, _alias: string): void {}

  async afterGet(): Promise<void> {}

  /** A text refuses the row with a 400. */
  isValidInCreate(): string | undefined {
    return undefined;
  }

  async beforeCreate(): Promise<void> {}

  async afterCreate(): Promise<void> {}

  /** The same for a change. Here and in `beforeUpdate()`, `this` holds only what was sent. */
  isValidInUpdate(): string | undefined {
    return undefined;
  }

  async beforeUpdate(): Promise<void> {}

  /** An upsert calls this and the next two, in place of the methods for creating and for updating. */
  isValidInUpsert(): string | undefined {
    return undefined;
  }

  async beforeUpsert(): Promise<void> {}

  async afterUpsert(): Promise<void> {}
}
decorateEntity(EntityBase, {
  conventions: {
    instanceIsQuery: true,
    namedBuilders: true,
    filtersWriteOnly: true,
    updatesSeeSentValues: true,
    upsertMethods: true,
  },
  derive: impliedSettings,
});

/** The three dates, hidden from answers. Rows are deleted softly. */
export class TimeBase extends EntityBase {
  declare createTime: Date;
  declare updateTime: Date;
  declare deleteTime: Date;
}

/** The same, with the dates in answers. It is a class apart, as TypeORM lets no subclass change a column. */
export class VisibleTimeBase extends EntityBase {
  declare createTime: Date;
  declare updateTime: Date;
  declare deleteTime: Date;
}

const DATES = { createTime: CreateDateColumn, updateTime: UpdateDateColumn, deleteTime: DeleteDateColumn };

function addDates(base: Type<object>, shown: boolean): void {
  const prototype = base.prototype as object;
  for (const [name, DateColumn] of Object.entries(DATES)) {
    Reflect.defineMetadata('design:type', Date, prototype, name);
    DateColumn({ select: shown })(prototype, name);
  }
  const names = Object.keys(DATES);
  decorateEntity(base, { readOnly: names, unqueryable: names, writeOnly: shown ? [] : names });
}
addDates(TimeBase, false);
addDates(VisibleTimeBase, true);

const OPTIONS = ['description', 'noOrderById', 'keepEntityVersioningDates'];

function withId<Id>({ keepEntityVersioningDates }: IdOptions, kind: ids.IdKind): Type<TimeBase & { id: Id }> {
  const { direction, decorators } = kind;
  class WithId extends (keepEntityVersioningDates ? VisibleTimeBase : TimeBase) {
    // An `addOrderBy()` after the call of this comes after the id, as it did.
    override applyQuery(builder: SelectQueryBuilder<ObjectLiteral>, alias: string): void {
      if (direction) builder.orderBy(`${alias}.id`, direction);
    }
  }
  return ids.withId(WithId, { ...kind, decorators: [...decorators, QueryEqual()] });
}

/**
 * An auto-increment `id` and the three dates. Lists show the newest row first.
 * @example class Article extends IdBase() {}
 */
export function IdBase(options: IdOptions = {}): Type<TimeBase & { id: number }> {
  assertKnownOptions('IdBase()', options, OPTIONS);
  return withId(options, ids.counterId(options));
}

/** A text or UUID `id`, by which lists ascend, and the three dates. */
export function StringIdBase(options: StringIdOptions = {}): Type<TimeBase & { id: string }> {
  assertKnownOptions('StringIdBase()', options, [...OPTIONS, 'uuid', 'length']);
  return withId(options, ids.textId(options));
}
