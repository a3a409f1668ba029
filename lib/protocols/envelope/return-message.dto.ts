import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';

/** Where an offset page stands. `pageCount` is its number, from 1. */
export interface PageSettings {
  pageCount: number;
  recordsPerPage: number;
}

/** The cursors of the neighbouring pages. */
export interface Cursors {
  nextCursor?: string;
  previousCursor?: string;
}

/** The envelope without data. */
export class BlankReturnMessageDto {
  @ApiProperty({ type: 'integer' })
  statusCode: number;

  @ApiProperty({ type: Boolean, description: 'Whether `statusCode` is below 400.' })
  success: boolean;

  @ApiProperty({ type: String })
  message: string;

  @ApiProperty({ type: Date })
  timestamp = new Date();

  /** @param message Default: `success`, or an error status's name. */
  constructor(statusCode: number, message?: string) {
    this.statusCode = statusCode;
    this.success = statusCode < 400;
    this.message = message ?? (this.success ? 'success' : (STATUS_CODES[statusCode] ?? 'Error'));
  }

  /** @example throw new BlankReturnMessageDto(404, 'No such user').toException(); */
  toException(): HttpException {
    return new HttpException(this, this.statusCode);
  }
}

/** The envelope around any data. `ReturnMessageDto(T)` makes the form that OpenAPI can describe. */
export class GenericReturnMessageDto<T> extends BlankReturnMessageDto {
  data?: T;

  constructor(statusCode: number, message?: string, data?: T) {
    super(statusCode, message);
    this.data = data;
  }
}

/** The envelope around an offset page. */
export class GenericPaginatedReturnMessageDto<T> extends GenericReturnMessageDto<T[]> {
  declare data: T[];

  @ApiProperty({ type: 'integer', description: 'The rows on all pages.' })
  total: number;

  @ApiProperty({ type: 'integer' })
  totalPages: number;

  @ApiProperty({ type: 'integer', description: 'The number of this page, from 1.' })
  pageCount: number;

  @ApiProperty({ type: 'integer' })
  recordsPerPage: number;

  constructor(statusCode: number, message: string, data: T[], total: number, page: PageSettings) {
    super(statusCode, message, data);
    this.total = total;
    this.totalPages = page.recordsPerPage > 0 ? Math.ceil(total / page.recordsPerPage) : 0;
    this.pageCount = page.pageCount;
    this.recordsPerPage = page.recordsPerPage;
  }
}

/** The envelope around a cursor page. */
export class GenericCursorPaginationReturnMessageDto<T> extends GenericReturnMessageDto<T[]> {
  declare data: T[];

  @ApiPropertyOptional({ type: String, description: 'Absent on the last page.' })
  nextCursor?: string;

  @ApiPropertyOptional({ type: String, description: 'Absent on the first page.' })
  previousCursor?: string;

  constructor(statusCode: number, message: string, data: T[], cursors: Cursors = {}) {
    super(statusCode, message, data);
    this.nextCursor = cursors.nextCursor;
    this.previousCursor = cursors.previousCursor;
  }
}

/** By its shape, so that one of the other build, or a copy, is not wrapped a second time. */
export function isEnvelope(value: unknown): boolean {
  const { statusCode, success, timestamp } = (value ?? {}) as Partial<BlankReturnMessageDto>;
  return typeof statusCode === 'number' && typeof success === 'boolean' && timestamp !== undefined;
}
