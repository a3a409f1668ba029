import type { SelectQueryBuilder } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { isSortable } from '../../query/check/operators';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import { isReadable, type Path, resolvePath } from '../../query/path';
import type { Predicate } from '../../query/predicate';
import type { Resource } from '../model';
import type { Entity } from '../typeorm';
import { conditionOfBuilder, valueOfBuilder } from './builder-condition';
import { bindable } from './filter-values';

type Builder = SelectQueryBuilder<Entity>;

/** As nicot names it, since an application's SQL may spell it out: `blogPost`. */
function aliasOf({ metadata }: Resource): string {
  return metadata.name.replace(/^[A-Z]|[\s_-]\w/g, (found, at: number) =>
    at === 0 && found.length === 1 ? found.toLowerCase() : found.slice(1).toUpperCase(),
  );
}

/** Whether SQL names a column of this alias, other than in a subquery that has such an alias itself. */
function mentions(sql: string, alias: string): boolean {
  const bare = sql.replaceAll(/["`]/g, '');
  const declared = new RegExp(`\\b(from|join)\\s+(\\S+\\s+(as\\s+)?)?${alias}[\\s)]`, 'i');
  return new RegExp(`(?<![\\w.])${alias}\\.`).test(bare) && !declared.test(bare);
}

/** A query builder of its own for the application's code, which so can narrow a list and never widen it. */
export class EntityBuilder {
  private readonly builder: Builder;
  /** The to-many relations of `relations` whose columns its conditions name. */
  private readonly trimmed: string[] = [];

  private constructor(
    private readonly resource: Resource,
    alias: string,
  ) {
    this.builder = resource.dataSource.createQueryBuilder<Entity>(resource.metadata.target, alias);
  }

  /**
   * @param origin Names `write` in an error.
   * @param named The builder's aliases are named after the entity and its relations, as nicot's are.
   */
  static of(
    resource: Resource,
    { origin, named }: { origin: string; named?: boolean },
    write: (builder: Builder, alias: string) => unknown,
  ): EntityBuilder | Invalid {
    const own = new EntityBuilder(resource, named ? aliasOf(resource) : 'restkit_entity');
    try {
      const result = write(own.builder, own.builder.alias);
      if (result instanceof Promise) {
        result.catch(() => {});
        throw new ConfigurationError(origin, 'the condition must not be async.');
      }
    } catch (error) {
      // TypeORM's refusal of an argument, such as a direction that the client made up.
      if ((error as Error | undefined)?.name === 'TypeORMError') return new Invalid('invalid_value');
      throw error;
    }
    if (named) own.joinMentioned();
    return own;
  }

  /** Why a list would show more than this builder does, with the remedy. */
  get leak(): string | undefined {
    const { selects, groupBys, havings } = this.builder.expressionMap;
    if (this.trimmed.length > 0)
      return `its condition on "${this.trimmed[0]}" would not narrow the related rows that are answered. Use "relationOptions" for those.`;
    if (!selects.some(({ selection }) => selection === this.builder.alias))
      return 'select() would not narrow the columns that are answered. Use the "select" or "hidden" option.';
    return groupBys.length + havings.length > 0
      ? 'a list can not be grouped. Use a subquery in andWhere().'
      : undefined;
  }

  /** The calls that have no effect on a list, each with what does. */
  get ignored(): string[] {
    const { selects, orderBys, withDeleted, limit, offset } = this.builder.expressionMap;
    const loaded = selects.filter(
      ({ selection, aliasName = '' }) => selection !== this.builder.alias && !(aliasName in orderBys),
    );
    return [
      loaded.length > 0 && 'addSelect() and …AndSelect() load nothing: use "relations" or a @VirtualColumn()',
      withDeleted && 'withDeleted() does nothing: use the "withDeleted" option',
      (limit ?? offset) !== undefined && 'limit() and offset() do nothing: use "maxLimit"',
    ].filter((each) => each !== false);
  }

  order(): SortTerm[] {
    const { orderBys, selects } = this.builder.expressionMap;
    return Object.entries(orderBys).map(([name, way]) => {
      const { order: direction, nulls: place } =
        typeof way === 'string' ? { order: way, nulls: undefined } : way;
      const nulls = place && (place === 'NULLS FIRST' ? 'first' : 'last');
      const expression =
        selects.find(({ aliasName }) => aliasName === name.replaceAll(/["`]/g, ''))?.selection ?? name;
      const path = this.pathOf(expression);
      if (path) return { name: path.name, paths: [path], direction, nulls, concealed: !isReadable(path) };
      const sql = bindable(this.resource, valueOfBuilder(this.builder, this.key, expression));
      return { name: '$entity', paths: [], sql, direction, nulls, concealed: true };
    });
  }

  /** Uses the builder up, so it comes last. */
  condition(): Predicate | undefined {
    const condition = conditionOfBuilder(this.builder, this.key);
    return condition && bindable(this.resource, condition);
  }

  private get key(): Resource['metadata']['primaryColumns'] {
    return this.resource.key.map(({ column }) => column);
  }

  private pathOf(expression: string): Path | undefined {
    const { alias: own, expressionMap } = this.builder;
    const [first, ...names] = expression.split('.');
    let alias = names.length === 0 ? own : first;
    while (alias !== own) {
      const join = expressionMap.joinAttributes.find((each) => each.alias.name === alias);
      if (!join?.parentAlias || !join.relationPropertyPath || join.condition) return undefined;
      names.unshift(join.relationPropertyPath);
      alias = join.parentAlias;
    }
    const path = resolvePath(this.resource, names.join('.') || first);
    return path && isSortable(path) ? path : undefined;
  }

  /** nicot joins each of `relations`, as `author` and `author_profile`, so the application's SQL may name them. */
  private joinMentioned(): void {
    const { builder, resource } = this;
    const { wheres, orderBys, aliases } = builder.expressionMap;
    const loaded = [...resource.rules.allowList.loaded];
    if (loaded.length === 0) return;
    const conditions = JSON.stringify(wheres)
      .replaceAll('\\"', '"')
      .replaceAll(/\\[nrt]/g, ' ');
    const sql = `${conditions} ${Object.keys(orderBys).join(' ')}`;
    const nameOf = (path: string): string => path.replaceAll('.', '_');
    const isFree = (path: string): boolean => !aliases.some(({ name }) => name === nameOf(path));
    const named = loaded.filter(([path]) => isFree(path) && mentions(sql, nameOf(path)));
    for (const [path] of loaded) {
      if (!isFree(path) || !named.some(([each]) => `${each}.`.startsWith(`${path}.`))) continue;
      const names = path.split('.');
      builder.leftJoin(`${names.slice(0, -1).join('_') || builder.alias}.${names.at(-1)}`, nameOf(path));
    }
    for (const [path, hops] of named)
      if (hops.some(({ many }) => many) && mentions(conditions, nameOf(path))) this.trimmed.push(path);
  }
}
