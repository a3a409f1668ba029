export { ApiBlankResponse, ApiError, ApiTypeResponse } from '../protocols/envelope/api.decorators';
export { DataBody, DataQuery } from '../protocols/envelope/data.decorators';
export { EnvelopeModule } from '../protocols/envelope/envelope.module';
export type { EnvelopeOptions } from '../protocols/envelope/envelope.steps';
export {
  BlankReturnMessageDto,
  GenericCursorPaginationReturnMessageDto,
  GenericPaginatedReturnMessageDto,
  GenericReturnMessageDto,
} from '../protocols/envelope/return-message.dto';
export {
  CursorPaginationReturnMessageDto,
  PaginatedReturnMessageDto,
  ReturnMessageDto,
} from '../protocols/envelope/typed-dtos';
export { UseEnvelope } from '../protocols/envelope/use-envelope.decorator';

// The types that the signatures above name.
export type { EnvelopeResponseOptions } from '../protocols/envelope/api.decorators';
export type { Pipe as DataPipe } from '../protocols/envelope/data.decorators';
export type { Cursors as EnvelopeCursors, PageSettings } from '../protocols/envelope/return-message.dto';
export type { Data as EnvelopeData, DataType as EnvelopeDataType } from '../protocols/envelope/typed-dtos';
