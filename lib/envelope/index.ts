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
