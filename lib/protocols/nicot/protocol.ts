import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { warnOnceOf } from '../../core/warn-once';
import { DEFAULT_MAX_LIMIT } from '../../query/check/paging';
import { parametersByUse } from '../documentation';
import { envelopeError } from '../envelope/errors';
import { BlankReturnMessageDto } from '../envelope/return-message.dto';
import type { Protocol, ProtocolRules, RouteName } from '../protocol';
import { envelopeOf, errorSchema, filterParameters, pageSchema, pagingParameters, schema } from './document';
import { type Paging, parseQuery } from './parse';
import { present, presentPage } from './present';

/** The options of `nicotProtocol()`. */
export interface NicotOptions {
  /** `'none'` answers with every row, up to `maxLimit`. Default: the resource's `paginationType`. */
  pagination?: Paging;
  /** Errors of the resource's routes come in the envelope too. Default: true. */
  envelopeErrors?: boolean;
  /** Only properties with a `@Query…` decorator, and the `filters` option, are parameters. Default: false. */
  skipNonQueryableFields?: boolean;
  /** False answers a PATCH without `data`, as nicot does. Default: true, with a warning at the first PATCH. */
  answerUpdates?: boolean;
  /**
   * A `recordsPerPage` above `maxLimit` is a 400, and not lowered.
   * Default: true on the base classes of `compat/nicot`; otherwise false, with a warning the first time.
   */
  strictPageSize?: boolean;
}

const ORIGIN = 'nicotProtocol()';
const OK = { status: 200 };
const UNPAGED = `with pagination: 'none' a list ends at ${DEFAULT_MAX_LIMIT} rows, where nicot gives them all. Set "maxLimit", to -1 for every row.`;
const ANSWERED = `A PATCH answers with the changed row in "data", where nicot sends none. Give nicotProtocol({ answerUpdates: false }) to do as it does, or true to keep this.`;

/**
 * The wire format of nicot.
 *
 * @example
 * CrudModule.forFeature([{ entity: Post, protocol: nicotProtocol({ pagination: 'cursor' }) }])
 */
export function nicotProtocol(options: NicotOptions = {}): Protocol {
  assertKnownOptions(ORIGIN, options, [
    'pagination',
    'envelopeErrors',
    'skipNonQueryableFields',
    'answerUpdates',
    'strictPageSize',
  ]);
  const {
    pagination,
    envelopeErrors = true,
    skipNonQueryableFields: declaredOnly = false,
    answerUpdates = true,
    strictPageSize,
  } = options;
  if (![undefined, 'offset', 'cursor', 'none'].includes(pagination))
    throw new ConfigurationError(ORIGIN, '"pagination" must be "offset", "cursor" or "none".');
  const pagingOf = (rules: ProtocolRules): Paging =>
    pagination ?? (rules.options.paginationType === 'cursor' ? 'cursor' : 'offset');
  const blank: readonly RouteName[] = answerUpdates ? ['delete', 'purge'] : ['delete', 'purge', 'update'];
  return {
    routes: { create: OK, createMany: OK, delete: OK, purge: OK },
    defaultRoutes: ['list', 'read', 'create', 'update', 'delete', 'import'],
    bulkProperty: 'data',
    followsNicot: true,
    review: ({ options: { maxLimit } }) => (pagination === 'none' && maxLimit === undefined ? [UNPAGED] : []),
    parse: (parameters, rules) =>
      parseQuery(parameters, rules, pagingOf(rules), { declaredOnly, strictPageSize }),
    presentPage: (page, { rules }) => presentPage(page, pagingOf(rules)),
    present(route, result, exchange) {
      if (route === 'update' && options.answerUpdates === undefined) warnOnceOf(options, ANSWERED);
      return blank.includes(route) ? new BlankReturnMessageDto(200) : present(route, result, exchange);
    },
    parameters: parametersByUse({
      paging: (rules) => pagingParameters(rules, pagingOf(rules)),
      filter: (rules) => filterParameters(rules, declaredOnly),
    }),
    pageSchema: (row, rules) => pageSchema(row, pagingOf(rules)),
    schema: (route, result, row) => (blank.includes(route) ? envelopeOf({}) : schema(route, result, row)),
    ...(envelopeErrors && { presentError: envelopeError, errorSchema }),
  };
}
