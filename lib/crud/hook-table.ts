import type { Type } from '@nestjs/common';
import { assertKnownOptions } from '../core/errors/configuration.error';
import type { Entity } from '../resource/typeorm';
import { HOOK_NAMES, type Hooks, type HookSource } from '../store/hooks';
import type { CrudOptions } from './crud.options';
import type { ImportingModule } from './importing-module';

type Given = Hooks<Entity> | Type<Hooks<Entity>>;
type Lazy<T> = () => Promise<T>;

/** A class is made on first use: it may well inject the service of the resource that it hooks into. */
function lazily(given: Given, importer: ImportingModule, origin: string): Lazy<Hooks<Entity>> {
  if (Object.getPrototypeOf(given) === Object.prototype)
    assertKnownOptions(`${origin} hooks`, given, HOOK_NAMES);
  let hooks: Promise<Hooks<Entity>> | undefined;
  return () => (hooks ??= typeof given === 'function' ? importer.instance(given) : Promise.resolve(given));
}

/** The hooks of one application's resources: the app-wide ones, then the resource's own. */
export class HookTable {
  private readonly appWide: Lazy<Hooks<Entity>>[];
  private readonly own = new Map<unknown, Map<string | undefined, Lazy<Hooks<Entity>>>>();

  constructor(appWide: Given | undefined, importer: ImportingModule) {
    this.appWide = appWide ? [lazily(appWide, importer, 'CrudModule.forRoot()')] : [];
  }

  readonly source: HookSource = ({ entity, name }) => {
    const own = this.own.get(entity)?.get(name);
    const all = own ? [...this.appWide, own] : this.appWide;
    return all.length === 0 ? undefined : Promise.all(all.map((hooks) => hooks()));
  };

  add({ entity, name, hooks }: CrudOptions, importer: ImportingModule, origin: string): void {
    if (hooks)
      this.own.set(entity, (this.own.get(entity) ?? new Map()).set(name, lazily(hooks, importer, origin)));
  }

  /** At start-up, so that a dependency that is missing shows then. */
  async instantiate(): Promise<void> {
    for (const hooks of [
      ...this.appWide,
      ...[...this.own.values()].flatMap((byName) => [...byName.values()]),
    ])
      await hooks();
  }
}
