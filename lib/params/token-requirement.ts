import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import type { ParamResolverBase } from './base.resolver';
import { type ParamResolverInput, type ResolverFunction, toResolver } from './param.resolver';

/** A token, or nothing if there is none. */
export type Token = string | null | undefined;

/** The options of `@RequireToken()`. */
export interface RequireTokenOptions {
  /** Where the client's token is. Default: the `x-server-token` header. */
  readonly resolver?: ParamResolverInput<Token>;
  /**
   * The secret: a key of `ConfigService` (of the environment, when the application has none), or a
   * function of the request. Default: `'SERVER_TOKEN'`.
   */
  readonly tokenSource?: string | ResolverFunction<Token>;
  /** The status of a refusal. Default: `401`. */
  readonly errorCode?: number;
  /** Lets everyone in while the secret is unset or empty. Default: `false`, which lets no one in. */
  readonly allowUnset?: boolean;
}

export interface TokenRequirement extends Required<Omit<RequireTokenOptions, 'resolver'>> {
  readonly resolver: ParamResolverBase<unknown>;
}

const REQUIREMENTS = Symbol.for('nest-restkit:params:token-requirements');

export function toRequirement(origin: string, options: RequireTokenOptions): TokenRequirement {
  assertKnownOptions(origin, options, ['resolver', 'tokenSource', 'errorCode', 'allowUnset']);
  const {
    resolver = { paramType: 'header', paramName: 'x-server-token' },
    tokenSource = 'SERVER_TOKEN',
    errorCode = 401,
    allowUnset = false,
  } = options;
  if (typeof tokenSource !== 'function' && (typeof tokenSource !== 'string' || tokenSource === '')) {
    throw new ConfigurationError(origin, '"tokenSource" must be a configuration key or a function.');
  }
  if (!Number.isInteger(errorCode) || errorCode < 400 || errorCode > 599) {
    throw new ConfigurationError(origin, `"errorCode" must be a status from 400 to 599, not ${errorCode}.`);
  }
  // The text "false", straight from the environment, would open the route.
  if (typeof allowUnset !== 'boolean') {
    throw new ConfigurationError(origin, '"allowUnset" must be true or false.');
  }
  return { resolver: toResolver(resolver), tokenSource, errorCode, allowUnset };
}

function declaredOn(target: object): TokenRequirement[] {
  return (Reflect.getMetadata(REQUIREMENTS, target) ?? []) as TokenRequirement[];
}

export function addRequirement(target: object, requirement: TokenRequirement): void {
  Reflect.defineMetadata(REQUIREMENTS, [...declaredOn(target), requirement], target);
}

/** A route's token adds to its controller's, as guards do: it never takes its place. */
export function requirementsOf(controller: object, handler: object): TokenRequirement[] {
  const declared = [...declaredOn(controller), ...declaredOn(handler)];
  return declared.length > 0 ? declared : [toRequirement('TokenGuard', {})];
}
