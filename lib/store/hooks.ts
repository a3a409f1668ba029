import type { Type } from '@nestjs/common';
import type { EntityManager, EntityMetadata } from 'typeorm';
import { serviceKey } from '../core/app-services';
import type { Awaitable } from '../core/awaitable';
import type { HttpRequest } from '../core/context';
import { fault } from '../core/errors/fault';
import { invalidBody } from '../core/errors/refusals';
import type { Query } from '../query/query';
import type { Id } from '../resource/keys';
import type { Resource } from '../resource/model';
import type { EntityType } from '../resource/options/paths';
import { type Entity, metadataOfRow } from '../resource/typeorm';

/** What every hook is given. */
export interface HookContext {
  /** Absent outside a request. */
  readonly request: HttpRequest | undefined;
  /** In a write, the manager of its transaction. */
  readonly manager: EntityManager;
}

/** What `beforeCreate` and `afterCreate` are given. */
export interface CreateContext<T> extends HookContext {
  /** Before: what will be stored, open to change. After: what will be answered. */
  readonly entity: T;
  /** The values that the caller gave. */
  readonly data: Partial<T>;
}

/** What `beforeUpdate` and `afterUpdate` are given. */
export interface UpdateContext<T> extends CreateContext<T> {
  /** The row as it was. It is locked until the transaction ends. */
  readonly previous: T;
}

/** What `beforeDelete` and `afterDelete` are given. */
export interface DeleteContext<T> extends HookContext {
  readonly entity: T;
  /** The same row, under the name that update hooks use. */
  readonly previous: T;
  /** False when the row goes for good. */
  readonly soft: boolean;
}

/** What `beforeRead` and `afterRead` are given. */
export interface ReadContext extends HookContext {
  /** What the client asked for, if the read is on a client's behalf. */
  readonly query?: Query;
}

/** A soft delete is a `delete`; `purge` removes a soft-deleted row for good. */
export type ChangeAction = 'create' | 'update' | 'delete' | 'restore' | 'purge';

/** What `onChange` is told of one changed row. */
export interface ChangeContext<T> extends HookContext {
  /** The row's class or `EntitySchema`, for a hook that serves many entities. */
  readonly entity: EntityType;
  /** The primary key's value, or an object for a composite one. */
  readonly key: Id;
  readonly action: ChangeAction;
  /** The row as it was, without hidden and write-only values. Absent for `create`. */
  readonly before: Partial<T> | undefined;
  /** The same as it is now. Absent for `delete` and `purge`. */
  readonly after: Partial<T> | undefined;
  /** The properties that got another value, closed ones too, and the relations whose rows changed. */
  readonly changed: readonly string[];
}

/** Business logic around a resource's operations. A hook that throws undoes the whole write. */
export interface Hooks<T> {
  beforeCreate?(context: CreateContext<T>): unknown;
  afterCreate?(context: CreateContext<T>): unknown;
  beforeUpdate?(context: UpdateContext<T>): unknown;
  afterUpdate?(context: UpdateContext<T>): unknown;
  beforeDelete?(context: DeleteContext<T>): unknown;
  afterDelete?(context: DeleteContext<T>): unknown;
  /** Runs once for each row that really changed, by whatever way, inside the transaction. */
  onChange?(context: ChangeContext<T>): unknown;
  beforeRead?(context: ReadContext): unknown;
  /** Runs once for a row or a page, and also on the rows that answer a write. */
  afterRead?(context: ReadContext & { readonly entities: T[] }): unknown;
}

type HookName = keyof Hooks<Entity>;

export const HOOK_NAMES: readonly HookName[] = [
  'beforeCreate',
  'afterCreate',
  'beforeUpdate',
  'afterUpdate',
  'beforeDelete',
  'afterDelete',
  'onChange',
  'beforeRead',
  'afterRead',
];

/** Gives a resource's hooks. An application keeps it in its services; injectable hooks are made on first use. */
export type HookSource = (resource: Resource) => Promise<readonly Hooks<Entity>[]> | undefined;

export const HOOK_SOURCE = serviceKey<HookSource>('hooks');

type EntityMethod =
  | 'beforeCreate'
  | 'afterCreate'
  | 'beforeUpdate'
  | 'afterUpdate'
  | 'beforeGet'
  | 'afterGet'
  | 'isValidInCreate'
  | 'isValidInUpdate';

type StandIns = Readonly<Partial<Record<EntityMethod, string>>>;

/** nicot's upsert has methods of its own, whether it creates or updates. */
const IN_NICOT_UPSERT: StandIns = {
  isValidInCreate: 'isValidInUpsert',
  isValidInUpdate: 'isValidInUpsert',
  beforeCreate: 'beforeUpsert',
  beforeUpdate: 'beforeUpsert',
  afterCreate: 'afterUpsert',
  afterUpdate: 'afterUpsert',
};

/** A TypeORM listener that happens to have such a name runs as a listener, and only so. */
function isEntityMethod({ listeners }: EntityMetadata, entity: Entity, name: string): boolean {
  return (
    typeof entity[name] === 'function' &&
    !listeners.some(({ propertyName, embeddedMetadata }) => propertyName === name && !embeddedMetadata)
  );
}

/** A resource's hooks and its entity's methods. */
export class HookRunner {
  private constructor(
    private readonly resource: Resource,
    private readonly hooks: readonly Hooks<Entity>[],
    private readonly standIns: StandIns = {},
  ) {}

  static of(resource: Resource): Awaitable<HookRunner> {
    const hooks = resource.resourceSet.services.get(HOOK_SOURCE)?.(resource);
    return hooks ? hooks.then((found) => new HookRunner(resource, found)) : new HookRunner(resource, []);
  }

  inWrite({ isUpsert, isNested }: { isUpsert?: boolean; isNested?: boolean }): HookRunner {
    const { resource, hooks } = this;
    return isUpsert && !isNested && resource.settings.conventions?.upsertMethods
      ? new HookRunner(resource, hooks, IN_NICOT_UPSERT)
      : this;
  }

  /** Whether the application's code sees rows on their way out. */
  get shapesAnswers(): boolean {
    return this.has(['afterRead'], ['afterGet']);
  }

  get watchesChanges(): boolean {
    return this.hooks.some((each) => each.onChange);
  }

  has(hooks: readonly HookName[], methods: readonly EntityMethod[] = []): boolean {
    const { metadata } = this.resource;
    const defines = (each: EntityMetadata): boolean =>
      typeof each.target === 'function' &&
      methods.some((name) =>
        isEntityMethod(each, (each.target as Type).prototype as Entity, this.standIns[name] ?? name),
      );
    return (
      this.hooks.some((each) => hooks.some((name) => each[name])) ||
      defines(metadata) ||
      metadata.childEntityMetadatas.some(defines)
    );
  }

  async run<Name extends HookName>(
    name: Name,
    context: Parameters<NonNullable<Hooks<Entity>[Name]>>[0],
  ): Promise<void> {
    for (const hooks of this.hooks)
      await (hooks[name] as ((given: typeof context) => unknown) | undefined)?.call(hooks, context);
  }

  call(entity: Entity, method: EntityMethod, context: HookContext): unknown {
    const name = this.standIns[method] ?? method;
    const isDue = isEntityMethod(metadataOfRow(this.resource.metadata, entity), entity, name);
    return isDue ? (entity[name] as (given: HookContext) => unknown)(context) : undefined;
  }

  /** A returned string is the reason why the row is refused. */
  async validate(
    entity: Entity,
    method: 'isValidInCreate' | 'isValidInUpdate',
    context: HookContext,
  ): Promise<void> {
    const verdict = await this.call(entity, method, context);
    if (verdict === false) throw invalidBody([fault('', 'invalid_value')]);
    if (typeof verdict === 'string' && verdict !== '')
      throw invalidBody([{ path: '', code: 'invalid_value', message: verdict }]);
  }
}
