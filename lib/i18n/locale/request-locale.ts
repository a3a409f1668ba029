import { HttpException, Inject, Injectable, Logger } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { after, type Awaitable, isPending } from '../../core/awaitable';
import type { RequestContext } from '../../core/context';
import { addVary, setHeader } from '../../core/response-headers';
import { SETTINGS, type Settings } from '../settings';
import { Negotiator } from './negotiator';
import { headersOf, type Resolver } from './resolver';

/** Works out a request's locale, when it is first needed. */
@Injectable()
export class RequestLocale {
  private readonly logger = new Logger('I18nModule');
  private readonly negotiator: Negotiator;
  private readonly pending = new WeakMap<RequestContext, Promise<string>>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly moduleRef: ModuleRef,
  ) {
    this.negotiator = new Negotiator(settings.locales);
  }

  /** The application's locale that is closest to a tag. */
  closestTo(wanted: unknown): string {
    return this.negotiator.choose(wanted) ?? this.settings.defaultLocale;
  }

  of(context: RequestContext): Awaitable<string> {
    if (context.locale !== undefined) return context.locale;
    const found = this.pending.get(context) ?? this.resolve(context, 0);
    if (isPending(found)) this.pending.set(context, found);
    return after(found, (locale) => (context.locale ??= locale));
  }

  /** For callers that can't wait: while a resolver is pending, the request's parameters decide. */
  now(context: RequestContext): string {
    const locale = this.of(context);
    if (typeof locale === 'string') return locale;
    const { request } = context;
    const named = this.settings.resolvers
      .filter(({ isCustom }) => !isCustom)
      .map(({ read }) => this.negotiator.choose(read(request, this.moduleRef)));
    return named.find(Boolean) ?? this.settings.defaultLocale;
  }

  /** Lets one route's resolver speak before the application's. Its refusals reach the client. */
  async prefer(resolver: Resolver, context: RequestContext): Promise<void> {
    addVary(context, headersOf(resolver));
    context.locale =
      this.negotiator.choose(await resolver.read(context.request, this.moduleRef)) ?? context.locale;
  }

  /** Tells clients and caches that the response depends on the locale. */
  announce(context: RequestContext, locale: string): void {
    setHeader(context, 'Content-Language', locale);
    addVary(context, this.settings.vary);
  }

  private resolve(context: RequestContext, index: number): Awaitable<string> {
    const { resolvers, defaultLocale } = this.settings;
    if (index === resolvers.length) return defaultLocale;
    return after(
      this.ask(resolvers[index], context),
      (wanted) => this.negotiator.choose(wanted) ?? this.resolve(context, index + 1),
    );
  }

  /** A failing resolver has no opinion: the response, which may be an error already, still has to go out. */
  private ask({ read }: Resolver, { request }: RequestContext): unknown {
    const pass = (error: unknown): void => {
      if (!(error instanceof HttpException)) this.logger.warn(`A locale resolver failed: ${String(error)}`);
    };
    try {
      const wanted = read(request, this.moduleRef);
      return isPending(wanted) ? Promise.resolve(wanted).catch(pass) : wanted;
    } catch (error) {
      return pass(error);
    }
  }
}
