export type { HttpRequest } from '../core/context';
export { ApiFromResolver, ApiInject } from './api.decorators';
export { ParamResolverBase, type ResolverProvider, type TypeFromParamResolver } from './base.resolver';
export { CombinedParamResolver } from './combined.resolver';
export type { NamedParameter } from './named-parameter';
export { ParamResolver, type ParamResolverInput, type ResolverFunction } from './param.resolver';
export { RequireToken } from './require-token.decorator';
export type { RequireTokenOptions } from './token-requirement';
export { TokenGuard } from './token.guard';
export { TransformParamResolver } from './transform.resolver';

// The types that the signatures above name.
export type { Values as ResolvedValues } from './combined.resolver';
export type { Documentation, ExtraDecorator } from './documentation';
export type { Resolved } from './param.resolver';
export type { Token as TokenValue } from './token-requirement';
