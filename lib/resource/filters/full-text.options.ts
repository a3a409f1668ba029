import type { EntityManager, EntityMetadata } from 'typeorm';
import type { Invalid } from '../../query/codecs/codec';
import type { Fragment } from '../../query/predicate';

export const TS_QUERY_FUNCTIONS = [
  'websearch_to_tsquery',
  'plainto_tsquery',
  'phraseto_tsquery',
  'to_tsquery',
] as const;

/** How PostgreSQL's full-text search reads a column and a client's words. */
export interface FullTextOptions {
  /** The text search configuration. Default: `'english'`. */
  configuration?: string;
  /** In place of `configuration`: a parser such as `'zhparser'`, for which one is made. Default: none. */
  parser?: string;
  /** How a client's text is read. Default: `'websearch_to_tsquery'`. */
  tsQueryFunction?: (typeof TS_QUERY_FUNCTIONS)[number];
  /** The best matches come first, unless the client sorts. Default: false. */
  orderBySimilarity?: boolean;
  /** False leaves the index, and a parser's configuration, to a migration. Default: true. */
  createIndex?: boolean;
}

/** Columns of one table that are searched as one text. */
export interface TextDocument extends FullTextOptions {
  readonly metadata: EntityMetadata;
  /** By their names in the table. */
  readonly columns: readonly string[];
  /** Where it was asked for. */
  readonly origin: string;
}

/** What a database with full-text search can do. */
export interface FullTextSupport {
  search(
    document: TextDocument,
    text: string,
  ): { readonly where: Fragment; readonly rank: Fragment } | Invalid;
  /** Creates what is missing. Other processes may be doing the same. */
  prepare(document: TextDocument, transaction: EntityManager): Promise<void>;
}
