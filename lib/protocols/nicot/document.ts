import { ERROR_SCHEMA } from '../../core/openapi/error-schema';
import type { Components } from '../../core/openapi/named-schema';
import type { Parameter, Schema } from '../../core/openapi/schema';
import type { NamedFilter } from '../../query/check/list-options';
import { describeLimit, filterableFields, queryParameter } from '../documentation';
import type { ProtocolRules, RouteName } from '../protocol';
import { hasCondition, isNicotEntity, NAMES, type Paging, RECORDS_PER_PAGE, RESERVED } from './parse';

const TEXT: Schema = { type: 'string' };
const INTEGER: Schema = { type: 'integer' };

export function pagingParameters(rules: ProtocolRules, paging: Paging): Parameter[] {
  if (paging === 'none') return [];
  const positive: Schema = { ...INTEGER, minimum: 1 };
  return [
    paging === 'cursor'
      ? queryParameter(NAMES.cursor, '`nextCursor` or `previousCursor` of an earlier page.', TEXT)
      : queryParameter(NAMES.page, 'The page, from 1.', positive),
    queryParameter(NAMES.limit, `Rows on a page: ${describeLimit(rules, RECORDS_PER_PAGE)}.`, positive),
  ];
}

export function filterParameters(rules: ProtocolRules, declaredOnly: boolean): Parameter[] {
  const { namedFilters = [], declaredFilters = [] } = rules.options;
  const columns = (declaredOnly || isNicotEntity(rules) ? [] : filterableFields(rules))
    .filter(({ allows }) => allows({ operator: '$eq' }))
    .map(
      ({ name, path }) => [name, { description: 'Equals this.', schema: path.field.codec.schema }] as const,
    );
  return [
    ...new Map<string, Pick<NamedFilter, 'description' | 'schema' | 'example'>>([
      ...columns,
      ...namedFilters,
      ...declaredFilters,
    ]),
  ]
    .filter(([name]) => !RESERVED.includes(name))
    .filter(([name]) => !(declaredOnly || isNicotEntity(rules)) || hasCondition(rules, name))
    .map(([name, { description = '', schema, example }]) => {
      const parameter = queryParameter(name, description, schema);
      return example === undefined ? parameter : { ...parameter, schema: { ...parameter.schema, example } };
    });
}

export function envelopeOf(always: Record<string, Schema>, sometimes?: Record<string, Schema>): Schema {
  const properties: Record<string, Schema> = {
    statusCode: INTEGER,
    success: { type: 'boolean' },
    message: TEXT,
    timestamp: { ...TEXT, format: 'date-time' },
    ...always,
  };
  return { type: 'object', required: Object.keys(properties), properties: { ...properties, ...sometimes } };
}

export function pageSchema(row: Schema, paging: Paging): Schema {
  const data: Schema = { type: 'array', items: row };
  if (paging === 'cursor') return envelopeOf({ data }, { nextCursor: TEXT, previousCursor: TEXT });
  if (paging === 'none')
    return envelopeOf({
      data,
      total: { ...INTEGER, description: 'More than `data` holds if `maxLimit` left rows out.' },
    });
  const pageCount: Schema = { ...INTEGER, description: 'The number of this page, from 1.' };
  return envelopeOf({ data, total: INTEGER, totalPages: INTEGER, pageCount, recordsPerPage: INTEGER });
}

export function schema(route: RouteName, result: Schema, row: Schema): Schema {
  if (route !== 'import') return envelopeOf({ data: result });
  const record = (properties: Record<string, Schema>): Schema => ({
    type: 'object',
    required: ['entry', 'result'],
    properties,
  });
  const stored = record({ entry: row, result: { ...TEXT, enum: ['OK'] } });
  const refused = record({
    entry: { type: 'object', additionalProperties: true, description: 'The readable values that were sent.' },
    result: { ...TEXT, description: 'Why the row was refused.' },
    errors: ERROR_SCHEMA.properties?.errors ?? {},
  });
  return envelopeOf({ data: { type: 'array', items: { anyOf: [stored, refused] } } });
}

export function errorSchema(_usual: Schema, components: Components): Schema {
  return components.ref('NicotError', () => ({
    ...ERROR_SCHEMA,
    description:
      '`success` and `timestamp` are absent if the web server refuses the body before it knows the route.',
    properties: { ...envelopeOf({}).properties, ...ERROR_SCHEMA.properties },
  }));
}
