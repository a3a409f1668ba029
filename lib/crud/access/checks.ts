import { inspect, isDeepStrictEqual } from 'node:util';
import type { Route } from '../../core/routes/route';

/** Something that a request must get past: a guard, or metadata for a guard to read, such as a role. */
export interface Check {
  readonly kind: 'guard' | 'metadata';
  /** A guard's class or instance; the metadata's key. */
  readonly key: unknown;
  readonly value?: unknown;
  readonly label: string;
  /** It is on every route, so it tells none apart. */
  readonly isAppWide: boolean;
}

/** Nest names a mixin, and the key of `Reflector.createDecorator()`, anew in each process. */
const RANDOM_NAME = /^[\da-f]{21}$/;

/** The keys of Nest, TypeScript, Swagger and this library. An application's own may look like Nest's: `__roles__`. */
const FRAMEWORK_KEY =
  /^((path|method|host|scope:options)$|__(?!\w*(role|permission|polic|auth|public))\w+__$|(design|self|nest-restkit):|swagger\/)/i;

// What a guard makes of a decorator's metadata can't be seen, so the key's name has to tell.
const OPENING_KEY =
  /public|anonym|guest|unprotected|(skip|no|optional|bypass).?(auth|jwt|guard)|allow.?(any|all)/i;
const UNRELATED_KEY =
  /cache|throttl|rate.?limit|serializ|timeout|message|audit|(?<![a-z])log(?!in)|trac(e|ing)/i;

function nameOfKey(key: unknown): string {
  return typeof key === 'symbol' ? (key.description ?? '') : String(key);
}

/** The class of an enhancer, or the nearest one above it that has a name of its own. */
export function labelOf(enhancer: object): string {
  let type: unknown = typeof enhancer === 'function' ? enhancer : enhancer.constructor;
  while (typeof type === 'function' && RANDOM_NAME.test(type.name)) type = Object.getPrototypeOf(type);
  const name = typeof type === 'function' ? type.name : '';
  return name === '' || name === 'Object' ? 'an unnamed guard' : name;
}

export function guardCheck(guard: object, isAppWide: boolean): Check {
  return { kind: 'guard', key: guard, label: labelOf(guard), isAppWide };
}

/** What the application's own decorators have put on a handler or its controller. */
export function metadataOf({ controller, handler }: Route): Check[] {
  const entries = [controller, handler].flatMap((target) =>
    Reflect.getMetadataKeys(target).map((key): [unknown, unknown] => [key, Reflect.getMetadata(key, target)]),
  );
  return [...new Map(entries)].flatMap(([key, value]) => {
    const name = nameOfKey(key);
    if (FRAMEWORK_KEY.test(name) || value === undefined) return [];
    const label = `${RANDOM_NAME.test(name) ? 'metadata' : name} = ${inspect(value, { breakLength: Infinity })}`;
    return { kind: 'metadata', key, value, label, isAppWide: false };
  });
}

/** What really stands in a request's way. `@Public()` lifts the app-wide guards, and a role needs a guard. */
export function checksOf(guards: readonly Check[], metadata: readonly Check[]): Check[] {
  const opens = ({ key }: Check): boolean => OPENING_KEY.test(nameOfKey(key));
  const isOpened = metadata.some((each) => opens(each) && each.value !== false);
  const kept = guards.filter(({ isAppWide }) => !(isOpened && isAppWide));
  const roles = metadata.filter((each) => !opens(each) && !UNRELATED_KEY.test(nameOfKey(each.key)));
  return kept.length > 0 ? [...kept, ...roles] : [];
}

export function isAmong(checks: readonly Check[], { key, value }: Check): boolean {
  return checks.some((each) => isDeepStrictEqual(each.key, key) && isDeepStrictEqual(each.value, value));
}

/**
 * What `checks` lack of `others`, if they are plainly weaker. Where each side has something that the
 * other hasn't, there is no telling which lets more callers in, and nothing is given.
 */
export function shortfall(checks: readonly Check[], others: readonly Check[]): Check[] {
  if (!checks.every((check) => isAmong(others, check))) return [];
  return others.filter((check) => !isAmong(checks, check));
}

export function listChecks(checks: readonly Check[]): string {
  return checks.map(({ label }) => label).join(' and ');
}
