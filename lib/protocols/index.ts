export type { Exchange, Protocol, ProtocolRules, QueryUse, RouteName, RouteShape } from './protocol';
export type { QueryString } from './query-string';
