import { assertKnownOptions, ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import type { Predicate } from '../../query/predicate';
import type { Resource } from '../model';
import type { ListSettings } from '../options/settings';
import {
  type FullTextOptions,
  type FullTextSupport,
  type TextDocument,
  TS_QUERY_FUNCTIONS,
} from './full-text.options';
import { leavesOf } from './query-field';

const OPTIONS = ['configuration', 'parser', 'tsQueryFunction', 'orderBySimilarity', 'createIndex'];
const NAME = /^[a-z_]\w{0,50}(\.[a-z_]\w*)?$/i;

export function fullTextSupport({ resourceSet }: Resource, origin: string): FullTextSupport {
  if (resourceSet.traits.fullText) return resourceSet.traits.fullText;
  throw new ConfigurationError(
    origin,
    'full-text search needs PostgreSQL. On this database, use "searchableColumns" alone, or @QuerySearch().',
  );
}

export function documentOf(
  resource: Resource,
  names: readonly string[],
  options: FullTextOptions,
  origin: string,
): TextDocument {
  const fail = (problem: string): never => {
    throw new ConfigurationError(origin, `full-text search ${problem}`);
  };
  fullTextSupport(resource, origin);
  assertKnownOptions(origin, options, OPTIONS);
  const { configuration, parser, tsQueryFunction = TS_QUERY_FUNCTIONS[0] } = options;
  if (configuration && parser) fail('takes "configuration" or "parser", not both.');
  if (!NAME.test(configuration ?? parser ?? 'english') || parser?.includes('.'))
    fail(`can't use "${configuration ?? parser}", which is no plain name.`);
  if (!TS_QUERY_FUNCTIONS.includes(tsQueryFunction))
    fail(`needs one of these as "tsQueryFunction": ${TS_QUERY_FUNCTIONS.join(', ')}.`);
  if (names.length === 0) fail('needs "searchableColumns".');

  const columns = names.map((name) => {
    const field = resource.fields.get(name);
    if (field?.codec.kind === 'text' && !field.virtual) return field.column.databaseName;
    const hint = field ? '' : didYouMean(name, resource.fields.keys());
    return fail(`takes the text columns of ${resource.label} itself, and "${name}" is none.${hint}`);
  });
  return { ...options, metadata: resource.metadata, columns, origin };
}

/** What `?search=` looks through, if it is a full-text search. */
export function searchDocument(
  resource: Resource,
  settings: ListSettings,
  origin: string,
): TextDocument | undefined {
  const { fullText, searchableColumns = [] } = settings;
  // An app-wide default is for the entities that can be searched.
  if (!fullText || (searchableColumns.length === 0 && origin.endsWith('.forRoot()'))) return undefined;
  return documentOf(resource, searchableColumns, fullText === true ? {} : fullText, origin);
}

/** Everything of a resource that is searched as full text. */
export function documentsOf(resource: Resource): TextDocument[] {
  const declared = Object.entries(resource.settings.queryFields ?? {}).flatMap(([name, { condition }]) =>
    (condition ? leavesOf(condition) : []).flatMap((leaf) =>
      leaf.kind === 'fullText'
        ? documentOf(resource, [leaf.field ?? name], leaf.options, `${resource.label}.${name}`)
        : [],
    ),
  );
  const searched = searchDocument(resource, resource.settings, resource.originOf('fullText'));
  return searched ? [searched, ...declared] : declared;
}

export function matchText(
  resource: Resource,
  document: TextDocument,
  text: string,
): { where: Predicate; order: SortTerm[] } | Invalid {
  const found = fullTextSupport(resource, document.origin).search(document, text);
  if (found instanceof Invalid) return found;
  const similarity: SortTerm = { name: '$similarity', paths: [], sql: found.rank, direction: 'DESC' };
  return { where: found.where, order: document.orderBySimilarity ? [similarity] : [] };
}
