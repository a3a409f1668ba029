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
export type { FilterFields } from './typed-filter/field-list';
export { TypedPredicate, TypedMongo, TypedWhere } from './typed-filter/filters.decorators';
export type { MongoFilter } from './typed-filter/mongo';
export type { TypedFilterReading } from './typed-filter/exact';
export { type TypedFilterOptions, typedFilterProtocol } from './typed-filter/protocol';

// What a protocol of your own meets in its rules. Short names get a prefix, as TypeORM has some of them.
export type { Fault } from '../core/errors/fault';
export type { MessageKey } from '../core/errors/messages';
export type { ListOptions } from '../query/check/list-options';
export type { CheckedQuery, Selection as FieldSelection, SortTerm } from '../query/checked-query';
export type {
  AllowedOperators,
  Field as ModelField,
  Model as QueryModel,
  Relation as ModelRelation,
} from '../query/model';
export type { Path as FieldPath } from '../query/path';
export type { Predicate as QueryPredicate } from '../query/predicate';
export type { QueryPart } from '../query/query';

// The types that the signatures above name.
export type { Place as FaultPlace } from '../core/errors/fault';
export type { Message as FaultMessage, MessageArguments } from '../core/errors/messages';
export type { AllowList } from '../query/check/allow-list';
export type { Checking, Rules as CheckingRules } from '../query/check/checking';
export type { Closure as ClosedFields } from '../query/check/closure';
export type { NamedFilter, RelationList } from '../query/check/list-options';
export type { Permissions as QueryPermissions, QueryRules } from '../query/check/query-rules';
export type { Selector } from '../query/check/selection';
export type {
  AnswerForm,
  CheckedShape,
  CursorPaging,
  Include as SelectedRelation,
  JoinedRows,
  OffsetPaging,
  RelatedCase,
} from '../query/checked-query';
export type { Codec, Invalid, Kind as CodecKind } from '../query/codecs/codec';
export type { CursorValues, Position as CursorPosition } from '../query/cursor';
export type { Exposure } from '../query/model';
export type {
  Exists as PredicateExists,
  Fragment as SqlFragment,
  Test as PredicateTest,
} from '../query/predicate';
export type { Group as ConditionGroup, Join as QueryJoin, Negation, Quantifier } from '../query/query';
export type { Paging as NicotPaging } from './nicot/parse';
export type { LinkOptions } from './protocol';
export type { ProtocolChoice } from './protocol-of';
export type { FilterType } from './typed-filter/filter';
