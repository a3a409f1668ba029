import { currentContext } from '../../core/context';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import type { ListOptions, NamedFilter } from '../../query/check/list-options';
import { type Codec, Invalid } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { floatCodec, integerCodec } from '../../query/codecs/numbers';
import { booleanCodec, enumCodec, textCodec, uuidCodec } from '../../query/codecs/text';
import { fragment } from '../../query/fragment';
import { not, type Predicate, ROW } from '../../query/predicate';
import type { Resource } from '../model';
import type { CustomFilter } from '../options/custom-filter';
import type { Entity } from '../typeorm';
import { whereOf } from '../where';
import { allValid, bindable, givenTexts, tooMany } from './filter-values';
import { sqlColumn } from './sql-column';

const CODECS = new Map<string, Codec>([
  ['string', textCodec()],
  ['integer', integerCodec(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER)],
  ['number', floatCodec()],
  ['boolean', booleanCodec],
  ['date', timestampCodec],
  ['uuid', uuidCodec],
]);

function conditionOf(
  resource: Resource,
  filter: CustomFilter<Entity>,
  origin: string,
): (value: never) => Predicate | undefined {
  const { where, sql, parameters } = filter;
  if (where && !sql) {
    return (value) => {
      const found = where(value, currentContext()?.request);
      return found === undefined ? undefined : whereOf(resource, found, origin);
    };
  }
  if (!sql || where) throw new ConfigurationError(origin, 'give either "where" or "sql".');
  // Written before there is any value, so none can get into the text.
  const text = sql({ alias: ROW, column: (property) => sqlColumn(resource, property, origin) });
  return (value) =>
    bindable(resource, fragment(text, { value, ...parameters?.(value, currentContext()?.request) }));
}

/** An entry of the `filters` option, as the query engine runs it. */
export function customFilter(
  resource: Resource,
  filter: CustomFilter<Entity>,
  options: ListOptions,
  origin: string,
): NamedFilter {
  assertKnownOptions(origin, filter, ['type', 'enum', 'description', 'where', 'sql', 'parameters']);
  const [, type = '', isList] = /^(\w+)(\[\])?$/.exec(filter.type) ?? [];
  const typed = CODECS.get(type);
  if (!typed)
    throw new ConfigurationError(
      origin,
      `"type" must be one of ${[...CODECS.keys()].join(', ')}, or a list such as string[].`,
    );
  const codec = filter.enum ? enumCodec(filter.enum) : typed;
  const condition = conditionOf(resource, filter, origin);
  return {
    description: filter.description,
    schema: isList
      ? { type: 'string', description: `A comma-separated list of ${type} values.` }
      : codec.schema,
    toPredicate(comparison) {
      const texts = givenTexts(comparison, Boolean(isList));
      if (texts instanceof Invalid) return texts;
      const values = tooMany(texts, options) ?? allValid(texts.map((text) => codec.fromText(text)));
      if (values instanceof Invalid) return values;
      const predicate = condition((isList ? values : values[0]) as never);
      return predicate && comparison.negated ? not(predicate) : predicate;
    },
  };
}
