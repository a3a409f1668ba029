import { invalidQuery } from '../../core/errors/refusals';
import { Checking } from '../../query/check/checking';
import { sharingRows } from '../../query/check/conditions';
import { readSearchText } from '../../query/check/values';
import { Invalid } from '../../query/codecs/codec';
import { resolvePath } from '../../query/path';
import { and } from '../../query/predicate';
import type { ListRules, RowCondition } from '../../resource/model';
import { compareExactly } from './term';

/** Spaces count as text, but between the words of a `multiWordSearch`. */
export function whereOfSearch(
  given: string | undefined,
  columns: readonly string[],
  rules: ListRules,
): RowCondition {
  if (!given || columns.length === 0) return and();
  const text = readSearchText(given);
  if (text instanceof Invalid) throw invalidQuery(text.at('search'));
  const checking = new Checking(rules, {});
  const paths = [...new Set(columns)].flatMap((name) => resolvePath(rules.model, name) ?? []);
  const words = rules.options.multiWordSearch ? text.split(' ').filter(Boolean) : [text];
  const matches = words.map((word) => {
    checking.countCondition('search');
    return sharingRows(
      'or',
      paths.map((path) => compareExactly([path], { operator: '$ilike', values: [word] })),
    );
  });
  return and(...matches) as RowCondition;
}
