import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { ProtocolRules } from '../../protocols/protocol';
import type { Page } from '../../query/checked-query';
import { matcher, pageOfArray, whereOfArray } from '../../query/memory';
import { ALWAYS } from '../../query/predicate';
import type { Query } from '../../query/query';
import type { ListRules, Resource } from '../../resource/model';
import type { ListSettings } from '../../resource/options/settings';
import { isTypeOrm } from '../../resource/typeorm';
import { redactItems } from '../../store/field-access/items';
import { checkList } from '../../store/list';
import { Reader } from '../../store/read';
import { arrayRules, checkArrayConfig, checkArrayQuery } from './array';
import { BuilderSource } from './builder/builder-source';
import { concealed } from './concealment';
import { type EntityRules, entityRules } from './entity-rules';
import { type EntitySource, repositorySource } from './entity-source';
import { unjoined } from './unjoined';

/** What can be paged. */
export type PaginateSource<T extends ObjectLiteral> = Repository<T> | SelectQueryBuilder<T> | readonly T[];

/** A source and its configuration, ready for a query. */
export interface List {
  readonly rules: ProtocolRules;
  /** Absent for an array that is no entity's. */
  readonly resource?: Resource;
  readonly page: (query: Query) => Promise<Page> | Page;
}

export function entitySourceOf(source: unknown, origin: string): EntitySource {
  if (isTypeOrm(source, 'SelectQueryBuilder'))
    return new BuilderSource(source as SelectQueryBuilder<ObjectLiteral>, origin);
  const repository = source as Partial<Repository<ObjectLiteral>> | null | undefined;
  if (repository?.manager && isTypeOrm(repository.metadata, 'EntityMetadata'))
    return repositorySource(source as Repository<ObjectLiteral>);
  throw new ConfigurationError(
    origin,
    'there is nothing to page. Give it a repository, a SelectQueryBuilder or an array.',
  );
}

/** The relations that a source's rows come with count as listed. */
function rulesOfSource(
  { resource, relations }: EntitySource,
  config: ListSettings,
  origin: string,
): EntityRules {
  const configured = entityRules(resource, config, origin);
  const { allowList, options } = configured.rules;
  const more = relations.filter((path) => !allowList.loaded.has(path));
  if (more.length === 0) return configured;
  const optional = Object.fromEntries(more.map((path) => [path, 'leftJoinAndSelect' as const]));
  const joinMethods = { ...optional, ...options.joinMethods };
  return entityRules(
    resource,
    { ...config, joinMethods, relations: [...allowList.loaded.keys(), ...more] },
    origin,
  );
}

function listOfEntities(items: readonly object[], resource: Resource, own: EntityRules): List {
  // Custom filters and full-text search are SQL. Here their names are unknown, and a search is a plain one.
  const options = {
    ...own.rules.options,
    namedFilters: undefined,
    declaredFilters: undefined,
    customSearch: undefined,
  };
  const rules = Object.assign(Object.create(own.rules) as ListRules, { options });
  const { where } = own;
  async function page(query: Query): Promise<Page> {
    const checked = await checkList(rules, unjoined(query), where, { bypassesEntity: true });
    const visible = await new Reader(resource).restrict(checked, 'list');
    return concealed(pageOfArray(items, { ...checked, where: visible }), resource);
  }
  return { rules, resource, page };
}

/** @param described What the items are, if the source is an array. Default: inferred from them. */
export function listOf(source: unknown, config: ListSettings, origin: string, described?: Resource): List {
  if (!Array.isArray(source)) {
    const rows = entitySourceOf(source, origin);
    const rules = rulesOfSource(rows, config, origin);
    const page = async (query: Query): Promise<Page> => rows.page(await rows.check(rules, query));
    return { rules: rules.rules, resource: rows.resource, page };
  }
  const items = source as readonly object[];
  if (described) return listOfEntities(items, described, entityRules(described, config, origin));
  checkArrayConfig(config, origin);
  const rules = arrayRules(items, config);
  async function page(query: Query): Promise<Page> {
    const shown = await redactItems(items);
    if (shown === items) return pageOfArray(items, checkArrayQuery(rules, query, origin));
    // The application's own condition goes by the whole items, and the client's query by what it may see.
    const { where } = rules.options;
    const matches = matcher(where ? whereOfArray(rules.model, where, origin) : ALWAYS);
    const kept = shown.filter((_, index) => matches(items[index]));
    return pageOfArray(kept, arrayRules(shown, config).check(query));
  }
  return { rules, page };
}
