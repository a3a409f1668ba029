import type { Components } from '../../core/openapi/named-schema';
import type { Parameter, Schema } from '../../core/openapi/schema';
import type { AllowList } from '../../query/check/allow-list';
import { operatorsFor } from '../../query/check/operators';
import { pathsBelow } from '../../query/check/shapes';
import { COUNT_MODES } from '../../query/query';
import { code, describeLimit, offersDeleted, parametersByUse, queryParameter } from '../documentation';
import type { ProtocolRules } from '../protocol';
import { describeColumn, describeSyntax, type FilterableColumn } from './filter-help';

const TEXT: Schema = { type: 'string' };
const TEXTS: Schema = { type: 'array', items: TEXT };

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

function deletedParameters(rules: ProtocolRules): Parameter[] {
  if (!offersDeleted(rules)) return [];
  return [
    queryParameter('withDeleted', 'Also finds soft-deleted rows.', { type: 'boolean' }),
    queryParameter('onlyDeleted', 'Finds soft-deleted rows only.', { type: 'boolean' }),
  ];
}

function filterableColumns(allowList: AllowList): FilterableColumn[] {
  return [...new Set([...allowList.filterableNames(), ...allowList.countNames()])].flatMap((name) => {
    const allowed = allowList.filterable(name);
    if (!allowed) return [];
    const { path, operators } = allowed;
    return { name, path, operators: operatorsFor(path, operators), isListed: operators !== true };
  });
}

function filterParameters(rules: ProtocolRules): Parameter[] {
  const { options } = rules;
  const columns = filterableColumns(rules.allowList);
  const named = [...(options.namedFilters ?? [])].map(([name, filter]) =>
    queryParameter(`filter.${name}`, filter.description ?? '', filter.schema),
  );
  const searchable = options.searchableColumns ?? [];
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
    ...(columns.length + named.length > 0 ? [queryParameter('filter', describeSyntax(columns), TEXT)] : []),
    ...columns.map((column) => queryParameter(`filter.${column.name}`, describeColumn(column), TEXTS)),
    ...named,
  ];
}

function sortTerms(allowList: AllowList): string[] {
  const counts = allowList.countNames().filter((name) => allowList.sortable(name));
  return [...new Set([...allowList.sortableNames(), ...counts])].flatMap((name) => [
    `${name}:ASC`,
    `${name}:DESC`,
  ]);
}

function sortParameters({ allowList }: ProtocolRules): Parameter[] {
  return names('sortBy', 'The order. Repeat it to break ties.', sortTerms(allowList));
}

/** One parameter stands for a relation's filters: each route that answers a row has these, and would have one for each column. */
function shapeParameters(allowList: AllowList, path: string): Parameter[] {
  const hops = allowList.relations.get(path);
  if (!hops?.at(-1)?.many) return [];
  const [prefix, below] = [`include.${path}`, pathsBelow(allowList, hops)];
  const columns = filterableColumns(below).map(({ name }) => name);
  const filter =
    `Includes only the \`${path}\` that match \`column=$operator:value\`, or several such terms with \`AND\`, \`OR\` and \`NOT\`. ` +
    `One term can also be sent as \`${prefix}.filter.<column>\`. Columns: ${code(columns)}.`;
  return [
    queryParameter(`${prefix}.limit`, `Includes at most this many \`${path}\` of each row.`, {
      type: 'integer',
      minimum: 1,
    }),
    ...names(`${prefix}.sortBy`, `The order of each row's \`${path}\`.`, sortTerms(below)),
    ...(columns.length > 0 ? [queryParameter(`${prefix}.filter`, filter, TEXT)] : []),
  ];
}

function selectionParameters({ allowList, selector, options }: ProtocolRules): Parameter[] {
  const includable = selector.relationNames().filter((path) => !allowList.loaded.has(path));
  return [
    ...names('include', 'Loads these relations too.', includable),
    ...names(
      'select',
      'Answers with these fields only, even where the schema requires others.',
      options.ignoreSelectInQueryParam ? [] : [...selector.selectableNames(), ...selector.countNames()],
    ),
    ...selector.relationNames().flatMap((path) => shapeParameters(allowList, path)),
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
    {
      ...queryParameter(
        'cursor',
        `\`meta.nextCursor\` or \`meta.previousCursor\` of an earlier page.${byCursor ? '' : ' Send it empty to start paging by cursor.'}`,
        TEXT,
      ),
      // Swagger UI leaves an empty parameter out unless it has this.
      allowEmptyValue: true,
    },
    queryParameter('count', 'How `meta.totalItems` is found. `none` is fastest.', {
      type: 'string',
      enum: [...COUNT_MODES],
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
