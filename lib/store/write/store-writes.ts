import type { Awaitable } from '../../core/awaitable';
import type { Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { remove, type RemoveOptions } from '../removal/remove';
import { Session } from '../session';
import { create } from './create';
import { update } from './update';
import type { Change, Input, WriteOptions, Writes } from './write';

/** The writes of one operation. Nested ones come back through here, and so share its session. */
export class StoreWrites implements Writes {
  readonly session: Session;

  constructor(resource: Resource) {
    this.session = new Session(resource);
  }

  create(resource: Resource, inputs: readonly Input[], options: WriteOptions): Awaitable<Entity[]> {
    return create(this, resource, inputs, options);
  }

  update(resource: Resource, changes: readonly Change[], options: WriteOptions): Promise<Entity[]> {
    return update(this, resource, changes, options);
  }

  remove(resource: Resource, where: RowCondition, options?: RemoveOptions): Promise<Entity[]> {
    return remove(this.session, resource, where, options);
  }
}
