import { Logger } from '@nestjs/common';
import type { Awaitable } from '../../core/awaitable';
import { isTranslatable, type Translatable } from '../translatable';
import type { Catalogue } from './catalogue';
import type { Arguments, Format } from './format';
import type { LookupContext, Sources } from './sources';

const logger = new Logger('I18nModule');

/** The messages of one response in one locale. Each key is looked up once. */
export class Phrasebook {
  private readonly found = new Map<string, Format | undefined>();
  private readonly lookups = new Map<string, Promise<void>>();
  /** Collects, during a draft, the keys that middleware has yet to answer. */
  private wanted?: Set<string>;

  constructor(
    readonly locale: string,
    private readonly catalogue: Catalogue,
    private readonly sources: Sources,
    private readonly context: LookupContext,
  ) {}

  /** A key's text, or nothing when no locale has it. Outside `write` it doesn't ask the middleware. */
  text(key: string, args: Arguments = {}): string | undefined {
    if (!this.found.has(key)) this.wanted?.add(key);
    const format = this.found.get(key) ?? this.catalogue.find(this.locale, key);
    try {
      const values = this.spelledOut(args);
      return format?.(values);
    } catch (error) {
      if (!this.wanted?.size) logger.warn(`The message "${key}" cannot take its arguments: ${String(error)}`);
      return undefined;
    }
  }

  say({ key, args }: Translatable): string {
    return this.text(key, args) ?? key;
  }

  /**
   * Runs `compose` with the middleware's messages. A draft shows which keys it needs, so that they
   * are fetched together; `compose` must therefore be free of side effects.
   */
  write<T>(compose: () => T): Awaitable<T> {
    if (this.sources.isEmpty) return compose();
    const wanted = (this.wanted = new Set<string>());
    let draft: T;
    try {
      draft = compose();
    } finally {
      this.wanted = undefined;
    }
    return wanted.size === 0 ? draft : this.load([...wanted]).then(() => this.write(compose));
  }

  private load(keys: readonly string[]): Promise<unknown> {
    const fresh = keys.filter((key) => !this.lookups.has(key));
    if (fresh.length > 0) {
      const lookup = this.sources.find(this.locale, fresh, this.context).then((formats) => {
        for (const key of fresh) this.found.set(key, formats.get(key));
      });
      for (const key of fresh) this.lookups.set(key, lookup);
    }
    return Promise.all(new Set(keys.map((key) => this.lookups.get(key))));
  }

  private spelledOut(args: Arguments): Arguments {
    if (!Object.values(args).some(isTranslatable)) return args;
    return Object.fromEntries(
      Object.entries(args).map(([name, value]) => [name, isTranslatable(value) ? this.say(value) : value]),
    );
  }
}
