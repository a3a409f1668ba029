import type { Components } from '../../core/openapi/named-schema';
import type { Parameter, Schema } from '../../core/openapi/schema';
import { operatorsFor } from '../../query/check/operators';
import type { Kind } from '../../query/codecs/codec';
import type { Path } from '../../query/path';
import { code, describeLimit, offersDeleted, parametersByUse, queryParameter } from '../documentation';
import type { ProtocolRules } from '../protocol';

const TEXT: Schema = { type: 'string' };
const SAMPLES: Partial<Record<Kind, string[]>> = {
  integer: ['$gte:10', '$btw:10,20', '$in:1,2,3'],
  bigint: ['$gte:10', '$in:1,2,3'],
  decimal: ['$gte:9.99', '$btw:10,20'],
  float: ['$gte:0.5', '$btw:10,20'],
  text: ['$ilike:part', '$sw:start', '$in:a,"b, c"'],
  boolean: ['$eq:true'],
  date: ['$gte:2024-12-31'],
  time: ['$gte:09:30'],
  timestamp: ['$gte:2024-12-31T09:30:00Z'],
  array: ['$contains:a,b'],
};

function names(name: string, description: string, allowed: readonly string[]): Parameter[] {
  if (allowed.length === 0) return [];
  return [
    {
      ...queryParameter(name, description, { type: 'array', items: { type: 'string', enum: [...allowed] } }),
      style: 'form',
      explode: true,
    },
  ];
}

function describeFilter(path: Path, operators: readonly string[]): string {
  const { kind, schema } = path.field.codec;
  const samples = [
    ...(schema.enum ? [`$eq:${String(schema.enum[0])}`] : (SAMPLES[kind] ?? [])),
    ...(path.field.nullable ? ['$not:$null'] : []),
  ];
  const usable = samples.filter((sample) =>
    sample.split(':').every((word) => !word.startsWith('$') || operators.includes(word)),
  );
  return [
    `Operators: ${code(operators)}.`,
    usable.length > 0 ? `For example ${code(usable)}.` : '',
    schema.enum ? `Values: ${code(schema.enum.map(String))}.` : '',
    kind === 'json' && !path.json ? `Reach into it with \`filter.${path.name}.key\`.` : '',
    path.hops.some((hop) => hop.many)
      ? 'Some related row must match; start with `$all:` or `$none:` otherwise.'
      : '',
  ]
    .filter(Boolean)
    .join(' ');
}

function deletedParameters(rules: ProtocolRules): Parameter[] {
  if (!offersDeleted(rules)) return [];
  return [
    queryParameter('withDeleted', 'Also finds soft-deleted rows.', { type: 'boolean' }),
    queryParameter('onlyDeleted', 'Finds soft-deleted rows only.', { type: 'boolean' }),
  ];
}

function filterParameters(rules: ProtocolRules): Parameter[] {
  const { allowList, options } = rules;
  const repeatable: Schema = { type: 'array', items: TEXT };
  const columns = allowList.filterableNames().flatMap((name) => {
    const allowed = allowList.filterable(name);
    const operators = allowed ? operatorsFor(allowed.path, allowed.operators) : [];
    return allowed
      ? queryParameter(`filter.${name}`, describeFilter(allowed.path, operators), repeatable)
      : [];
  });
  const named = [...(options.namedFilters ?? [])].map(([name, filter]) =>
    queryParameter(`filter.${name}`, filter.description ?? '', filter.schema),
  );
  const searchable = options.searchableColumns ?? [];
  const expression =
    'Filter a column with `filter.<column>=$operator:value`. A bare value means `$eq`, and `$not:` in front negates. ' +
    'Repeated filters must all hold, unless one starts with `$or:`. This parameter takes any logic over the same filters: ' +
    '`(a=1 OR b=$gte:2) AND NOT c=$ilike:"two words"`.';
  return [
    ...(searchable.length > 0 || options.customSearch
      ? [
          queryParameter(
            'search',
            `Finds text${searchable.length > 0 ? ` in ${code(searchable)}` : ''}, in any case.`,
            TEXT,
          ),
        ]
      : []),
    ...names(
      'searchBy',
      'Searches only these columns.',
      options.ignoreSearchByInQueryParam || searchable.length < 2 ? [] : searchable,
    ),
    ...(columns.length + named.length > 0 ? [queryParameter('filter', expression, TEXT)] : []),
    ...columns,
    ...named,
  ];
}

function sortParameters({ allowList }: ProtocolRules): Parameter[] {
  const terms = allowList.sortableNames().flatMap((name) => [`${name}:ASC`, `${name}:DESC`]);
  return names('sortBy', 'The order. Repeat it to break ties.', terms);
}

function selectionParameters({ allowList, selector, options }: ProtocolRules): Parameter[] {
  const includable = [...allowList.relations.keys()].filter((path) => !allowList.loaded.has(path));
  return [
    ...names('include', 'Loads these relations too.', includable),
    ...names(
      'select',
      'Answers with these fields only, even where the schema requires others.',
      options.ignoreSelectInQueryParam ? [] : selector.selectableNames(),
    ),
  ];
}

function pagingParameters(rules: ProtocolRules): Parameter[] {
  const { maxLimit, paginationType } = rules.options;
  const byCursor = paginationType === 'cursor';
  const special = `0 gives the count alone${maxLimit === -1 ? ', -1 every row' : ''}`;
  return [
    ...(byCursor ? [] : [queryParameter('page', 'The page, from 1.', { type: 'integer', minimum: 1 })]),
    queryParameter('limit', `Rows on a page: ${describeLimit(rules)}. ${special}.`, {
      type: 'integer',
      minimum: maxLimit === -1 ? -1 : 0,
    }),
    queryParameter(
      'cursor',
      `\`meta.nextCursor\` or \`meta.previousCursor\` of an earlier page.${byCursor ? '' : ' Send it empty to start paging by cursor.'}`,
      TEXT,
    ),
    queryParameter('count', 'How `meta.totalItems` is found. `none` is fastest.', {
      type: 'string',
      enum: ['exact', 'estimate', 'none'],
    }),
  ];
}

export const documentParameters = parametersByUse({
  paging: pagingParameters,
  sort: sortParameters,
  selection: selectionParameters,
  filter: filterParameters,
  deleted: deletedParameters,
});

const TEXTS: Schema = { type: 'array', items: TEXT };

const META: Schema = {
  type: 'object',
  required: ['itemsPerPage', 'sortBy'],
  properties: {
    itemsPerPage: { type: 'integer' },
    totalItems: { type: 'integer', description: 'Absent when nothing was counted.' },
    estimated: { type: 'boolean', description: "Set when `totalItems` is the database's estimate." },
    currentPage: { type: 'integer', description: 'Absent on a cursor page.' },
    totalPages: { type: 'integer' },
    sortBy: { type: 'array', items: { ...TEXTS, minItems: 2, maxItems: 2 }, example: [['id', 'ASC']] },
    search: TEXT,
    searchBy: TEXTS,
    select: TEXTS,
    filter: { type: 'object', additionalProperties: { oneOf: [TEXT, TEXTS] } },
    cursor: TEXT,
    nextCursor: TEXT,
    previousCursor: TEXT,
  },
};

const LINKS: Schema = {
  type: 'object',
  description: 'Each is present only if its page exists.',
  required: ['current'],
  properties: { first: TEXT, previous: TEXT, current: TEXT, next: TEXT, last: TEXT },
};

export function pageSchema(row: Schema, _: ProtocolRules, components: Components): Schema {
  return {
    type: 'object',
    required: ['data', 'meta', 'links'],
    properties: {
      data: { type: 'array', items: row },
      meta: components.ref('PageMeta', () => META),
      links: components.ref('PageLinks', () => LINKS),
    },
  };
}
