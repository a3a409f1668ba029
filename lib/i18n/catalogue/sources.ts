import { Inject, Injectable, Logger } from '@nestjs/common';
import { I18nLookupMiddleware as lookUpIn, MiddlewareDispatcher } from 'nfkit';
import type { Awaitable } from '../../core/awaitable';
import type { HttpRequest } from '../../core/context';
import { BoundedCache } from '../bounded-cache';
import { SETTINGS, type Settings } from '../settings';
import { Catalogue, type Stop } from './catalogue';
import { compile, type Format } from './format';

/** What a lookup is for. */
export interface LookupContext {
  /** Left out outside a request. */
  readonly request?: HttpRequest;
}

/** A translation, or nothing if the source has none. */
export type Text = string | null | undefined;

/** Gives a key's ICU message in exactly this locale. `next` asks the later middleware and then the catalogue. */
export type I18nMiddleware = (
  locale: string,
  key: string,
  next: () => Promise<string | undefined>,
  context: LookupContext,
) => Awaitable<Text>;

/** Gives the ICU messages that it has for these keys in exactly this locale. */
export type I18nBatchMiddleware = (
  locale: string,
  keys: string[],
  context: LookupContext,
) => Awaitable<Readonly<Record<string, Text>> | ReadonlyMap<string, Text> | undefined>;

/** Texts by locale, then by key. */
export type Dictionaries = Record<string, Record<string, string>>;

/** Middleware that reads `{ locale: { key: text } }`, or a function that gives it. */
export function I18nLookupMiddleware(
  dictionaries:
    Dictionaries | ((locale: string, key: string, context: LookupContext) => Awaitable<Dictionaries>),
): I18nMiddleware {
  return lookUpIn<[LookupContext]>(dictionaries);
}

/** The keys that one response still lacks, at one stop. */
interface Round {
  readonly stop: Stop;
  readonly keys: readonly string[];
  readonly context: LookupContext;
  readonly batches: Map<I18nBatchMiddleware, Promise<ReadonlyMap<string, Text>>>;
  readonly report: (problem: unknown) => void;
}

type Link = (key: string, round: Round, next: () => Promise<Text>) => Awaitable<Text>;

const CACHED_FORMATS = 2000;

async function runBatch(batch: I18nBatchMiddleware, round: Round): Promise<ReadonlyMap<string, Text>> {
  const found = (await batch(round.stop.locale, [...round.keys], round.context)) ?? {};
  return found instanceof Map ? found : new Map(Object.entries(found));
}

/** The application's lookup middleware, in front of the catalogue. */
@Injectable()
export class Sources {
  private readonly logger = new Logger('I18nModule');
  private readonly formats = new BoundedCache<Format>(CACHED_FORMATS);
  private readonly links = new Map<unknown, Link>();
  private readonly chain = new MiddlewareDispatcher<(key: string, round: Round) => Text>({
    errorHandler: (error, [, round], next) => {
      round.report(error);
      return next();
    },
  });

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly catalogue: Catalogue,
  ) {
    this.chain.middleware((key, { stop }) => catalogue.textAt(stop, key));
  }

  get isEmpty(): boolean {
    return this.links.size === 0;
  }

  add(middleware: I18nMiddleware, first: boolean): void {
    this.link(middleware, first, (key, { stop, context }, next) =>
      middleware(stop.locale, key, async () => (await next()) ?? undefined, context),
    );
  }

  addBatch(batch: I18nBatchMiddleware, first: boolean): void {
    this.link(batch, first, async (key, round) => {
      if (!round.batches.has(batch)) round.batches.set(batch, runBatch(batch, round));
      return (await round.batches.get(batch))?.get(key);
    });
  }

  remove(middleware: unknown): void {
    const link = this.links.get(middleware);
    if (link) this.chain.removeMiddleware(link);
    this.links.delete(middleware);
  }

  /** The messages that were found in time. Never rejects. */
  async find(locale: string, keys: readonly string[], context: LookupContext): Promise<Map<string, Format>> {
    const { lookupTimeoutMs } = this.settings;
    const found = new Map<string, Format>();
    const problems: unknown[] = [];
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<'late'>((resolve) => (timer = setTimeout(resolve, lookupTimeoutMs, 'late')));
    for (const stop of this.catalogue.stopsOf(locale)) {
      const lacking = keys.filter((key) => !found.has(key));
      const round: Round = {
        stop,
        keys: lacking,
        context,
        batches: new Map(),
        report: (each) => problems.push(each),
      };
      const answered = Promise.all(lacking.map((key) => this.lookUp(key, round, found)));
      if ((await Promise.race([answered, deadline])) === 'late') {
        problems.push(`No answer within ${lookupTimeoutMs} ms (lookupTimeoutMs).`);
        break;
      }
    }
    clearTimeout(timer);
    if (problems.length > 0)
      this.logger.warn(`A lookup for ${locale} failed and fell back: ${String(problems[0])}`);
    return found;
  }

  private async lookUp(key: string, round: Round, found: Map<string, Format>): Promise<void> {
    const { stop } = round;
    const text = await this.chain.dispatch(key, round);
    let format = this.catalogue.formatAt(stop, key);
    if (typeof text === 'string' && text !== this.catalogue.textAt(stop, key)) {
      try {
        format = this.formats.get(`${stop.formatLocale} ${text}`, () => compile(stop.formatLocale, text));
      } catch (error) {
        round.report(`"${key}" is not valid ICU: ${(error as Error).message}`);
      }
    }
    if (format) found.set(key, format);
  }

  private link(middleware: unknown, first: boolean, link: Link): void {
    this.remove(middleware);
    this.links.set(middleware, link);
    // The catalogue stays last.
    this.chain.middlewares.splice(first ? 0 : -1, 0, link);
  }
}
