import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { type Column, type Order, Paginated } from './types';

const TEXTS = { type: 'array', items: { type: 'string' } } as const;

/** The OpenAPI schema of a page's `links`. */
export class PaginatedLinksDocumented {
  @ApiPropertyOptional({ type: 'string' }) first?: string;
  @ApiPropertyOptional({ type: 'string' }) previous?: string;
  @ApiProperty({ type: 'string' }) current!: string;
  @ApiPropertyOptional({ type: 'string' }) next?: string;
  @ApiPropertyOptional({ type: 'string' }) last?: string;
}

/** The OpenAPI schema of a page's `meta`. */
export class PaginatedMetaDocumented<T> {
  @ApiProperty({ type: 'integer' }) itemsPerPage!: number;
  @ApiPropertyOptional({ type: 'integer' }) totalItems!: number;
  @ApiPropertyOptional({ type: 'integer' }) currentPage!: number;
  @ApiPropertyOptional({ type: 'integer' }) totalPages!: number;
  @ApiProperty({ type: 'array', items: TEXTS }) sortBy!: Order<T>[];
  @ApiPropertyOptional(TEXTS) searchBy!: Column<T>[];
  @ApiPropertyOptional({ type: 'string' }) search!: string;
  @ApiPropertyOptional(TEXTS) select!: string[];
  @ApiPropertyOptional({ type: 'object', additionalProperties: { oneOf: [{ type: 'string' }, TEXTS] } })
  filter?: Record<string, string | string[]>;
  @ApiPropertyOptional({ type: 'string' }) cursor?: string;
}

/** A page, for Swagger. */
export class PaginatedDocumented<T> extends Paginated<T> {
  @ApiProperty({ type: 'array', items: { type: 'object' } }) declare data: T[];
  @ApiProperty({ type: PaginatedMetaDocumented }) declare meta: PaginatedMetaDocumented<T>;
  @ApiProperty({ type: PaginatedLinksDocumented }) declare links: PaginatedLinksDocumented;
}
