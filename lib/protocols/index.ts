export type { Components } from '../core/openapi/named-schema';
export type { Parameter, Schema } from '../core/openapi/schema';
export { aethonProtocol } from './aethon/protocol';
export { defaultProtocol } from './default/protocol';
export type { NestjsxOptions } from './nestjsx/options';
export { nestjsxProtocol } from './nestjsx/protocol';
export { type NicotOptions, nicotProtocol } from './nicot/protocol';
export type {
  Exchange,
  Protocol,
  ProtocolRules,
  QueryUse,
  RouteConventions,
  RouteName,
  RouteShape,
} from './protocol';
export { ParameterReader, type QueryString } from './query-string';

export { ApiBlankResponse, ApiError, ApiTypeResponse } from './envelope/api.decorators';
export { DataBody, DataQuery } from './envelope/data.decorators';
export { EnvelopeModule } from './envelope/envelope.module';
export type { EnvelopeOptions } from './envelope/envelope.steps';
export {
  BlankReturnMessageDto,
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from './envelope/return-message.dto';
export {
  CursorPaginationReturnMessageDto,
  PaginatedReturnMessageDto,
  ReturnMessageDto,
} from './envelope/typed-dtos';
export { UseEnvelope } from './envelope/use-envelope.decorator';

export type { FilterFields } from './typed-filter/field-list';
export { TypedPredicate, TypedMongo, TypedWhere } from './typed-filter/filters.decorators';
export type { MongoFilter } from './typed-filter/mongo';
export { type TypedFilterOptions, typedFilterProtocol } from './typed-filter/protocol';
