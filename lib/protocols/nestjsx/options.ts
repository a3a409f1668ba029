import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { warnOnceOf } from '../../core/warn-once';
import { type EntityRelation, type Resource } from '../../resource/model';
import type { ListSettings } from '../../resource/options/settings';
import type { ProtocolRules, RouteName } from '../protocol';

const CHANGES = ['update', 'replace'] as const;
const WRITES = ['create', 'createMany', ...CHANGES] as const;

/** The options of `nestjsxProtocol()`. */
export interface NestjsxOptions {
  /** Answers with a page even when neither `page` nor `offset` is given. Default: false. */
  alwaysPaginate?: boolean;
  /** DELETE answers with the row. Default: false. */
  returnDeleted?: boolean;
  /** An error's `errors` is an object of messages by field, which React Admin's forms show. Default: false. */
  reactAdminErrors?: boolean;
  /** These routes, or all four, answer with the row's own columns and no relations. Default: false. */
  returnShallow?: boolean | readonly (typeof WRITES)[number][];
  /** On these routes, or both, a body may move its row away from the parent in the path. Default: false. */
  allowParamsOverride?: boolean | readonly (typeof CHANGES)[number][];
  /** PUT creates a row that doesn't exist, and so also has the guards of `create`. Default: false. */
  createOnPut?: boolean;
  /** The resource's `where` also holds on `/:id`. Default: false, with a warning if it has a `where`. */
  whereOnEveryRoute?: boolean;
  /**
   * `$cont`, `$excl`, `$starts` and `$ends` work as LIKE: `%` and `_` are wildcards, and SQLite ignores case.
   * Default: false, with a warning at the first filter that it would change.
   */
  wildcards?: boolean;
  /** A sort such as `tags.posts.title` goes by the first joined row, which is slower. Default: false, with a warning at the first such sort. */
  exactSorts?: boolean;
  /** Columns that come whatever `fields` and `join` name, such as `'status'` or `'author.name'`. Default: none. */
  persist?: readonly string[];
  /** Other names for relations in conditions and sorts, such as `{ pr: 'company.projects' }`. Default: none. */
  aliases?: Readonly<Record<string, string>>;
}

const ORIGIN = 'nestjsxProtocol()';

const OPTIONS = [
  'alwaysPaginate',
  'returnDeleted',
  'reactAdminErrors',
  'returnShallow',
  'allowParamsOverride',
  'createOnPut',
  'whereOnEveryRoute',
  'wildcards',
  'exactSorts',
  'persist',
  'aliases',
] as const satisfies readonly (keyof NestjsxOptions)[];

export function assertOptions(options: NestjsxOptions): void {
  assertKnownOptions(ORIGIN, options, OPTIONS);
  const { persist = [] } = options;
  if (!Array.isArray(persist)) throw new ConfigurationError(ORIGIN, '"persist" must be a list of columns.');
}

/** The routes that an option is on for. */
export function routesWith(
  options: NestjsxOptions,
  option: 'returnShallow' | 'allowParamsOverride',
): RouteName[] {
  const [given = false, all]: [unknown, readonly RouteName[]] = [
    options[option],
    option === 'returnShallow' ? WRITES : CHANGES,
  ];
  if (typeof given === 'boolean') return given ? [...all] : [];
  if (Array.isArray(given) && given.every((route: RouteName) => all.includes(route)))
    return given as RouteName[];
  throw new ConfigurationError(ORIGIN, `"${option}" must be true, false or a list of: ${all.join(', ')}.`);
}

/** The listed to-many relations that the configured `where` names, and that no option of their own narrows. */
function untrimmed({ options, allowList }: ProtocolRules): string[] {
  const where = 'where' in options ? options.where : undefined;
  const names = new Set([where ?? []].flat().flatMap((each) => Object.keys(each as object)));
  return [...names].filter((name) => {
    const relation = allowList.relations.get(name)?.[0] as EntityRelation | undefined;
    return relation?.many && !relation.settings.where;
  });
}

/** The relations whose rows @nestjsx/crud would save with a body, unless `nestedWrites` has settled that. */
function cascading({ model, options }: ProtocolRules): string[] {
  const { nestedWrites, routes } = options as { nestedWrites?: unknown; routes?: unknown };
  const takesBodies = !Array.isArray(routes) || WRITES.some((route) => routes.includes(route));
  if (nestedWrites || !takesBodies) return [];
  return ([...model.relations.values()] as EntityRelation[])
    .filter(({ creatable, updatable }) => creatable || updatable)
    .filter(({ metadata }) => metadata.isCascadeInsert || metadata.isCascadeUpdate)
    .map(({ name }) => name);
}

/** Tells of a soft DELETE, unless the application has set the option that stands for `query.softDelete`. */
export function warnOfSoftDelete({ model, options }: ProtocolRules): void {
  if ((model as Resource).deletedAt && (options as ListSettings).allowWithDeletedInQuery === undefined)
    warnOnceOf(
      model,
      `DELETE keeps the rows of ${model.label}, as it has a @DeleteDateColumn(). Without "query.softDelete", @nestjsx/crud removes them: here the "purge" route does. To keep this, set "allowWithDeletedInQuery" to true or false.`,
    );
}

/** @param isShared The options serve every resource, so a name applies to those that have it. */
export function review(options: NestjsxOptions, rules: ProtocolRules, isShared: boolean): string[] {
  const { persist = [], aliases = {}, whereOnEveryRoute } = options;
  const warnings = [];
  if ('where' in rules.options && rules.options.where && whereOnEveryRoute === undefined) {
    warnings.push(
      `"where" holds on lists only, while the "query.filter" of @nestjsx/crud also holds on /:id. Say which you mean with nestjsxProtocol({ whereOnEveryRoute: true }), or false.`,
    );
  }
  for (const name of untrimmed(rules)) {
    warnings.push(
      `"where" chooses rows by "${name}", and each comes with all its "${name}". The "query.filter" of @nestjsx/crud hides the others: to do so, set "relationOptions.${name}.where". If filters and sorts must not find them either, give their entity a "scope" too.`,
    );
  }
  for (const name of cascading(rules)) {
    warnings.push(
      `"${name}" has "cascade", so @nestjsx/crud saves the related rows in a body. Here their columns aren't stored. List it in "nestedWrites" to store them, or give "nestedWrites: []" to keep this.`,
    );
  }
  if (isShared) return warnings;
  const selectable = persist.length > 0 ? rules.selector.selectableNames() : [];
  for (const name of persist.filter((each) => !selectable.includes(each)))
    warnings.push(`"persist" names "${name}", which is no column that it answers with.`);
  for (const path of Object.values(aliases).filter((each) => !rules.allowList.relations.has(each)))
    warnings.push(`"aliases" names "${path}", which is in neither "relations" nor "includable".`);
  return warnings;
}
