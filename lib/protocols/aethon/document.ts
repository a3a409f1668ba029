import type { Components } from '../../core/openapi/named-schema';
import type { Parameter, Schema } from '../../core/openapi/schema';
import { defaultProtocol } from '../default/protocol';
import {
  code,
  describeFilterNames,
  describeLimit,
  describeSortNames,
  parametersByUse,
  queryParameter,
} from '../documentation';
import type { ProtocolRules } from '../protocol';
import { COMPARATORS } from './where';

const TEXT: Schema = { type: 'string' };
const INTEGER: Schema = { type: 'integer' };

function paging(rules: ProtocolRules): Parameter[] {
  return [
    queryParameter('page', 'The page, from 1. One beyond the last gives the last.', {
      ...INTEGER,
      minimum: 1,
    }),
    queryParameter('limit', `Rows on a page: ${describeLimit(rules)}.`, { ...INTEGER, minimum: 0 }),
  ];
}

function sort(rules: ProtocolRules): Parameter[] {
  const fields = describeSortNames(rules);
  const description = `The order, in JSON: \`[["field","ASC"],["field","DESC"]]\`. ${fields}`;
  return fields ? [queryParameter('orderBy', description, TEXT)] : [];
}

function filter(rules: ProtocolRules): Parameter[] {
  const fields = describeFilterNames(rules);
  const description =
    `Conditions that must all hold, in JSON: \`[["field",">=","3"]]\`. ${fields} ` +
    `Comparators: ${code(COMPARATORS.keys())}. Commas separate the values of a list or a range.`;
  return fields ? [queryParameter('where', description, TEXT)] : [];
}

export const parameters = parametersByUse({ paging, sort, filter });

const META: Schema = {
  type: 'object',
  required: ['itemsPerPage', 'totalItems', 'currentPage', 'totalPages'],
  properties: {
    itemsPerPage: INTEGER,
    totalItems: INTEGER,
    currentPage: INTEGER,
    totalPages: INTEGER,
    orderBy: { type: 'array', items: { type: 'array', items: TEXT } },
    where: { type: 'array', items: { type: 'array', items: {} } },
  },
};

/** The default protocol's page, with another `meta`. */
export function pageSchema(row: Schema, rules: ProtocolRules, components: Components): Schema {
  const page = defaultProtocol.pageSchema(row, rules, components);
  return { ...page, properties: { ...page.properties, meta: components.ref('AethonMeta', () => META) } };
}
