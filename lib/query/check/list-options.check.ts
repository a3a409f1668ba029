import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import { DEFAULT_LIMITS } from '../limits';
import type { Model } from '../model';
import { followRelations, isReadable, nameOfHops, normalizePath, resolvePath } from '../path';
import { COUNT_MODES } from '../query';
import { type ListOptions, relationPaths } from './list-options';
import { isSortable, OPERATOR_NAMES } from './operators';

const CHOICES: Readonly<Record<string, readonly string[]>> = {
  expose: ['all', 'listed'],
  nullSort: ['first', 'last'],
  paginationType: ['offset', 'cursor', 'limit', 'take', 'none'],
  count: COUNT_MODES,
  onInvalidQuery: ['reject', 'ignore'],
  defaultJoinMethod: ['leftJoinAndSelect', 'innerJoinAndSelect'],
};

/** Checks the names in options at start-up, so that a slip is an error with the nearest valid name. */
export class NameCheck {
  /** @param originOf Where an option was set, such as `CrudModule.forFeature(Post)`. */
  constructor(
    private readonly model: Model,
    private readonly originOf: (option: string) => string,
  ) {}

  fail(option: string, problem: string): never {
    throw new ConfigurationError(this.originOf(option), `"${option}" ${problem}`);
  }

  unknown(option: string, name: string, relationsOnly = false): never {
    const { hops, model, rest } = followRelations(this.model, normalizePath(name));
    for (const [relation, problem] of model.brokenRelations ?? []) {
      if (`${rest}.`.startsWith(`${relation}.`)) this.fail(option, `names "${name}", but ${problem}`);
    }
    const prefix = hops.length > 0 ? `${nameOfHops(hops)}.` : '';
    const own = [...(relationsOnly ? [] : model.fields.keys()), ...model.relations.keys()];
    const suggestion = didYouMean(
      name,
      own.map((each) => prefix + each).filter((each) => each !== name),
    );
    return this.fail(option, `names "${name}", which ${this.model.label} doesn't have.${suggestion}`);
  }

  fields(option: string, names: readonly string[] = [], sorted = false): void {
    for (const name of names.flatMap((each) => each.split('~'))) {
      const path = resolvePath(this.model, name) ?? this.unknown(option, name);
      if (!isReadable(path)) this.fail(option, `names "${name}", which is hidden from clients.`);
      if (sorted && !isSortable(path)) this.fail(option, `names "${name}", whose type has no order.`);
    }
  }

  relations(option: string, names: readonly string[] = [], { mayBeHidden = false } = {}): void {
    for (const name of names) {
      const { hops, rest } = followRelations(this.model, normalizePath(name));
      if (rest !== '') this.unknown(option, name, true);
      if (!mayBeHidden && !hops.every((hop) => hop.readable)) {
        this.fail(option, `names "${name}", which is hidden from clients.`);
      }
    }
  }

  selection(option: string, names: readonly string[] = []): void {
    for (const name of names) {
      const { model, rest } = followRelations(this.model, normalizePath(name));
      const prefix = `${rest.replace(/\.\*$/, '')}.`;
      const isGroup =
        rest === '' || rest === '*' || [...model.fields.keys()].some((each) => each.startsWith(prefix));
      if (!isGroup) this.fields(option, [name]);
    }
  }
}

export function checkListOptions(options: ListOptions, check: NameCheck): void {
  check.relations('relations', relationPaths(options.relations));
  check.relations('includable', relationPaths(options.includable));
  check.relations('joinMethods', Object.keys(options.joinMethods ?? {}));
  check.selection('select', options.select);
  check.fields('searchableColumns', options.searchableColumns);
  check.fields('sortableColumns', options.sortableColumns);
  check.fields(
    'defaultSortBy',
    options.defaultSortBy?.map(([name]) => name),
    true,
  );
  for (const [name, direction] of options.defaultSortBy ?? []) {
    if (direction !== 'ASC' && direction !== 'DESC')
      check.fail('defaultSortBy', `must sort "${name}" ASC or DESC.`);
  }

  for (const [name, operators] of Object.entries(options.filterableColumns ?? {})) {
    if (operators && !options.namedFilters?.has(name)) check.fields('filterableColumns', [name]);
    const unknown =
      Array.isArray(operators) && (operators as string[]).find((each) => !OPERATOR_NAMES.includes(each));
    if (unknown) {
      check.fail(
        'filterableColumns',
        `lists "${unknown}", which is no operator.${didYouMean(unknown, OPERATOR_NAMES)}`,
      );
    }
  }

  const values = options as Readonly<Record<string, unknown>>;
  for (const [option, choices] of Object.entries(CHOICES)) {
    if (values[option] !== undefined && !choices.includes(values[option] as string)) {
      check.fail(option, `must be one of: ${choices.join(', ')}.`);
    }
  }
  for (const option of ['defaultLimit', 'maxLimit', ...Object.keys(DEFAULT_LIMITS)]) {
    const value = values[option] as number | undefined;
    const unbounded = option in DEFAULT_LIMITS ? Infinity : -1;
    if (value !== undefined && value !== unbounded && !(Number.isInteger(value) && value > 0)) {
      check.fail(option, `must be a whole number above 0, or ${unbounded} for no limit.`);
    }
  }
}
