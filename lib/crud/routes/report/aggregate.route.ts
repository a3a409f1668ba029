import type { Parameter, Schema } from '../../../core/openapi/schema';
import { invalidQuery } from '../../../core/errors/refusals';
import { ParameterReader } from '../../../protocols/query-string';
import { aggregateNames, groupTerms } from '../../../store/report/columns';
import type { RouteDefinition } from '../definition';

const byField = (description: string, value: Schema = {}): Schema => ({
  type: 'object',
  description,
  additionalProperties: value,
});

const GROUP: Schema = {
  type: 'object',
  required: ['group'],
  properties: {
    group: byField('The values that the rows of this group share. For a period, its start.'),
    count: { type: 'integer' },
    countOf: byField('How many rows have a value, by column.', { type: 'integer' }),
    sum: byField('By column: text for bigint and decimal columns, otherwise a number.'),
    avg: byField('By column.', { type: 'number', nullable: true }),
    min: byField('By column.'),
    max: byField('By column.'),
  },
};

const TIME_ZONE: Parameter = {
  name: 'timeZone',
  in: 'query',
  required: false,
  description:
    'The zone of the periods in `groupBy`: a name such as `Europe/Berlin`, or an offset such as `+05:30`. The default is UTC.',
  schema: { type: 'string' },
};

function listOf(name: string, description: string, allowed: readonly string[]): Parameter {
  const items: Schema = { type: 'string', ...(allowed.length > 0 && { enum: [...allowed] }) };
  return {
    name,
    in: 'query',
    required: false,
    description,
    schema: { type: 'array', items },
    style: 'form',
    explode: false,
  };
}

export const aggregate: RouteDefinition = {
  name: 'aggregate',
  method: 'GET',
  path: 'aggregate',
  status: 200,
  calls: ['aggregate'],
  async handle(call) {
    const reader = new ParameterReader(call.parameters);
    const request = {
      groupBy: reader.list('groupBy'),
      timeZone: reader.one('timeZone'),
      aggregate: reader.list('aggregate'),
      limit: reader.integer('limit'),
    };
    const repeated = reader.faults.filter(({ path }) => path === 'timeZone');
    if (repeated.length > 0) throw invalidQuery(...repeated);
    return { data: await call.service.aggregate({ ...call.options, ...request }) };
  },
  document: ({ label, resource: { rules }, components }) => ({
    summary: `Count, sum and average ${label} rows by group`,
    parameters: [
      listOf(
        'groupBy',
        'What the rows of a group share: a value, or a period such as `:month`. Without it there is one group.',
        groupTerms(rules),
      ),
      ...(groupTerms(rules).some((term) => term.includes(':')) ? [TIME_ZONE] : []),
      listOf('aggregate', 'What to work out for each group. The default is `count`.', aggregateNames(rules)),
      listOf('sortBy', 'The order of the groups, such as `count:DESC` or `sum.price:DESC`.', []),
      {
        name: 'limit',
        in: 'query',
        required: false,
        description: 'Takes only the first groups.',
        schema: { type: 'integer', minimum: 1 },
      },
    ],
    query: ['filter'],
    result: {
      type: 'object',
      required: ['data'],
      properties: { data: { type: 'array', items: components.ref('ReportGroup', () => GROUP) } },
    },
  }),
};
