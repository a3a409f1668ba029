import { ApiResponse } from '@nestjs/swagger';
import { BlankReturnMessageDto } from './return-message.dto';
import { type DataType, ReturnMessageDto } from './typed-dtos';

/** How an enveloped answer appears in the OpenAPI document. */
export interface EnvelopeResponseOptions {
  /** Default: 200. */
  status?: number;
  /** Default: `Success.` */
  description?: string;
}

const SUCCESS = { status: 200, description: 'Success.' };

/** Documents a route's answer as the envelope around this type. */
export function ApiTypeResponse(
  type: DataType,
  options?: EnvelopeResponseOptions,
): MethodDecorator & ClassDecorator {
  return ApiResponse({ ...SUCCESS, ...options, type: ReturnMessageDto(type) });
}

/** Documents a route's answer as the envelope without data. */
export function ApiBlankResponse(options?: EnvelopeResponseOptions): MethodDecorator & ClassDecorator {
  return ApiResponse({ ...SUCCESS, ...options, type: BlankReturnMessageDto });
}

/** Documents an error that comes in the envelope. */
export function ApiError(status: number, description: string): MethodDecorator & ClassDecorator {
  return ApiBlankResponse({ status, description });
}
