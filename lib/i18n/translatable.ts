import { Expose, Transform } from 'class-transformer';
import { serviceKey } from '../core/app-services';
import { currentContext, type RequestContext } from '../core/context';
import { processWide } from '../core/process-wide';
import type { Arguments } from './catalogue/format';

const BRAND = Symbol.for('nest-restkit:translatable');

const usage = processWide('translatable:usage', { made: false });

/** Names, among an application's services, what translates for callers that can't wait. */
export const TRANSLATOR = serviceKey<ImmediateTranslator>('i18n:translator');

export interface ImmediateTranslator {
  now(message: Translatable, context: RequestContext): string;
}

/** A message that is put into words once the language is known. `t()` makes one. */
export class Translatable {
  // A value rather than a key or a class, so that class-transformer's copies keep it and JSON can't forge it.
  @Expose() readonly brand: symbol = BRAND;
  @Expose() readonly key: string;
  @Expose() readonly args?: Arguments;

  constructor(key: string, args?: Arguments) {
    this.key = key;
    this.args = args;
    usage.made = true;
  }

  /** The text in the current request's language, from the messages in memory. Outside a request, the key. */
  toString(): string {
    const context = currentContext();
    const translator = context?.services.get(TRANSLATOR);
    return context && translator ? translator.now(this, context) : this.key;
  }

  // The plain copy that a `ClassSerializerInterceptor` makes gets this method too.
  @Expose()
  @Transform(
    ({ obj }) =>
      () =>
        String(obj),
    { toPlainOnly: true },
  )
  toJSON(): string {
    return this.toString();
  }
}

/** False until the first `t()`: an application that has only its errors translated never makes one. */
export function translatablesExist(): boolean {
  return usage.made;
}

export function isTranslatable(value: unknown): value is Translatable {
  return typeof value === 'object' && value !== null && (value as Translatable).brand === BRAND;
}

/**
 * Stands for a message anywhere in a response or an exception, and is translated on the way out.
 * It is typed as a string so that it fits DTOs and entities; for string methods use `String(t(…))`.
 *
 * @example
 * return { greeting: t('greeting', { name }) };
 * throw new NotFoundException(t('order.missing', { id }));
 */
export function t(key: string, args?: Arguments): Translatable & string {
  return new Translatable(key, args) as Translatable & string;
}
