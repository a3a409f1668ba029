import type { Parameter, Schema } from '../../core/openapi/schema';
import {
  code,
  describeFilterNames,
  describeLimit,
  describeSortNames,
  offersDeleted,
  parametersByUse,
  queryParameter,
} from '../documentation';
import type { ProtocolRules } from '../protocol';
import { OPERATORS } from './operators';

const INTEGER: Schema = { type: 'integer' };
const TEXTS: Schema = { type: 'array', items: { type: 'string' } };

function paging(rules: ProtocolRules): Parameter[] {
  const natural: Schema = { type: 'integer', minimum: 0 };
  return [
    queryParameter('limit', `Rows on a page: ${describeLimit(rules)}. Also spelt \`per_page\`.`, natural),
    queryParameter('page', 'The page, from 1. The answer then has totals.', { type: 'integer', minimum: 1 }),
    queryParameter('offset', 'Rows to skip, unless `page` is given. The answer then has totals.', natural),
  ];
}

function sort(rules: ProtocolRules): Parameter[] {
  const fields = describeSortNames(rules);
  const description = `\`field,ASC\` or \`field,DESC\`. Repeat it to break ties. ${fields}`;
  return fields ? [queryParameter('sort', description, TEXTS)] : [];
}

function selection({ selector, options }: ProtocolRules): Parameter[] {
  const names = selector.selectableNames();
  const fields: Parameter = {
    ...queryParameter('fields', 'Answers with the key and these fields only. Also spelt `select`.', {
      type: 'array',
      items: { type: 'string', ...(names.length > 0 && { enum: names }) },
    }),
    style: 'form',
    explode: false,
  };
  const relations = code(selector.relationNames());
  const join = `Loads a relation, whole or as \`relation||field,field\`. A further \`||on[0]=relation.field||$operator||value\` loads only the rows that match. Relations: ${relations}.`;
  return [
    ...(options.ignoreSelectInQueryParam ? [] : [fields]),
    ...(relations ? [queryParameter('join', join, TEXTS)] : []),
  ];
}

function filter(rules: ProtocolRules): Parameter[] {
  const fields = describeFilterNames(rules);
  if (!fields) return [];
  const operators = `Operators: ${code(OPERATORS.keys())}. Those that end in L ignore case.`;
  return [
    queryParameter('filter', `\`field||$operator||value\`; all must hold. ${fields} ${operators}`, TEXTS),
    queryParameter(
      'or',
      'Written like `filter`; one must hold. With `filter`: all of those, or all of these.',
      TEXTS,
    ),
    queryParameter(
      's',
      'A condition in JSON, with `$and`, `$or` and `$not`: `{"$or":[{"a":1},{"b":{"$gt":2}}]}`. It overrides `filter` and `or`.',
      { type: 'string' },
    ),
  ];
}

function deleted(rules: ProtocolRules): Parameter[] {
  const schema: Schema = { type: 'integer', enum: [0, 1] };
  return offersDeleted(rules)
    ? [queryParameter('include_deleted', '1 also finds soft-deleted rows.', schema)]
    : [];
}

export const parameters = parametersByUse({ paging, sort, selection, filter, deleted });

export function pageSchema(row: Schema): Schema {
  return {
    type: 'object',
    required: ['data', 'count', 'total', 'page', 'pageCount'],
    properties: {
      data: { type: 'array', items: row },
      count: { ...INTEGER, description: 'The rows in `data`.' },
      total: INTEGER,
      page: INTEGER,
      pageCount: { ...INTEGER, description: 'The number of pages, at least 1.' },
    },
  };
}
