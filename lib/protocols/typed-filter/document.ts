import type { Parameter } from '../../core/openapi/schema';
import { isNumeric, type Kind } from '../../query/codecs/codec';
import { code, describeSortNames, filterableFields, queryParameter } from '../documentation';
import type { ProtocolRules } from '../protocol';
import { type FilterType, operatorsOf } from './filter';

function typeOf(kind: Kind): FilterType {
  if (isNumeric(kind)) return 'number';
  if (kind === 'array' || kind === 'boolean') return kind;
  return kind === 'date' || kind === 'timestamp' ? 'date' : 'string';
}

function filterParameter(name: string, description: string): Parameter {
  return queryParameter(`filter.${name}`, description, { type: 'array', items: { type: 'string' } });
}

export function filterParameters(rules: ProtocolRules): Parameter[] {
  const named = rules.options.namedFilters ?? new Map<string, never>();
  const columns = filterableFields(rules).flatMap(({ name, path, allows }) => {
    const type = typeOf(path.field.codec.kind);
    const words = [...operatorsOf(type)].flatMap(([word, meaning]) => (allows(meaning) ? word : []));
    if (words.length === 0 || named.has(name)) return [];
    const syntax = `\`${type}.operator.value\``;
    return filterParameter(name, `${syntax}, with ${code(words)}. Commas separate the values of a list.`);
  });
  return [
    ...columns,
    ...[...named].map(([name, { description = '' }]) =>
      filterParameter(name, `\`string.eq.value\`. ${description}`.trim()),
    ),
  ];
}

export function sortParameters(rules: ProtocolRules): Parameter[] {
  const fields = describeSortNames(rules);
  const description = `The order, in place of \`sortBy\`: \`field\` ascends and \`-field\` descends. ${fields}`;
  return fields ? [queryParameter('sort', description, { type: 'string' })] : [];
}
