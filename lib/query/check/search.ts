import { fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import type { SortTerm } from '../checked-query';
import { Invalid } from '../codecs/codec';
import { isReadable, normalizePath, resolvePath } from '../path';
import { and, type Predicate } from '../predicate';
import type { Checking } from './checking';
import { compare, sharingRows } from './conditions';
import { readSearchText } from './values';

export interface Search {
  readonly where: Predicate;
  readonly searchBy: readonly string[];
  readonly order?: readonly SortTerm[];
}

function fieldsToSearch(checking: Checking): readonly string[] {
  const { searchableColumns: all = [], ignoreSearchByInQueryParam } = checking.rules.options;
  const { searchBy } = checking.query;
  if (!searchBy || ignoreSearchByInQueryParam) return all;
  const asked = [...new Set(searchBy)].flatMap(
    (name) =>
      all.find((each) => normalizePath(each) === normalizePath(name)) ??
      checking.refuse(unknownName('field', checking.nameOf('searchBy'), name, all)) ??
      [],
  );
  return asked.length > 0 ? asked : all;
}

export function checkSearch(checking: Checking): Search | undefined {
  const { options, allowList } = checking.rules;
  const source = checking.nameOf('search');
  const searchBy = fieldsToSearch(checking);
  if (!checking.query.search?.trim()) return undefined;

  const text = readSearchText(checking.query.search);
  if (text instanceof Invalid) return checking.refuse(text.at(source));
  if (options.customSearch) return { ...options.customSearch(text), searchBy };
  if (searchBy.length === 0) return checking.refuse(fault(source, 'not_permitted'));

  const paths = searchBy.flatMap((name) => resolvePath(allowList.model, name) ?? []).filter(isReadable);
  const words = options.multiWordSearch ? text.trim().split(/\s+/) : [text];
  words.forEach(() => checking.countCondition(source));
  const matches = [...new Set(words)].map((word) =>
    sharingRows(
      'or',
      paths.map((path) => compare([path], { operator: '$ilike' }, [word])),
    ),
  );
  return { where: and(...matches), searchBy };
}
