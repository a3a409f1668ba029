import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { parametersByUse } from '../documentation';
import { envelopeError } from '../envelope/errors';
import type { Protocol, ProtocolRules } from '../protocol';
import { errorSchema, filterParameters, pageSchema, pagingParameters, schema } from './document';
import { type Paging, parseQuery } from './parse';
import { present, presentPage } from './present';

export interface NicotOptions {
  /** `'none'` answers with every row, up to `maxLimit`. Default: the resource's `paginationType`. */
  pagination?: Paging;
  /** Errors of the resource's routes come in the envelope too. Default: true. */
  envelopeErrors?: boolean;
}

const ORIGIN = 'nicotProtocol()';
const OK = { status: 200 };

/**
 * The wire format of nicot.
 *
 * @example
 * CrudModule.forFeature([{ entity: Post, protocol: nicotProtocol({ pagination: 'cursor' }) }])
 */
export function nicotProtocol(options: NicotOptions = {}): Protocol {
  assertKnownOptions(ORIGIN, options, ['pagination', 'envelopeErrors']);
  const { pagination, envelopeErrors = true } = options;
  if (![undefined, 'offset', 'cursor', 'none'].includes(pagination))
    throw new ConfigurationError(ORIGIN, '"pagination" must be "offset", "cursor" or "none".');
  const pagingOf = (rules: ProtocolRules): Paging =>
    pagination ?? (rules.options.paginationType === 'cursor' ? 'cursor' : 'offset');
  return {
    routes: { create: OK, createMany: OK, delete: OK, purge: OK },
    defaultRoutes: ['list', 'read', 'create', 'update', 'delete', 'import'],
    bulkProperty: 'data',
    parse: (parameters, rules) => parseQuery(parameters, rules, pagingOf(rules)),
    presentPage: (page, { rules }) => presentPage(page, pagingOf(rules)),
    present,
    parameters: parametersByUse({
      paging: (rules) => pagingParameters(rules, pagingOf(rules)),
      filter: filterParameters,
    }),
    pageSchema: (row, rules) => pageSchema(row, pagingOf(rules)),
    schema,
    ...(envelopeErrors && { presentError: envelopeError, errorSchema }),
  };
}
