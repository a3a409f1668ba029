import { warnOnceOf } from '../../core/warn-once';
import { asPattern } from '../../query/check/wildcards';
import type { Comparison, Operator } from '../../query/query';
import type { Resource } from '../../resource/model';
import type { ProtocolRules } from '../protocol';
import type { NestjsxOptions } from './options';

/** @nestjsx/crud hands these to the database's LIKE. */
const BY_LIKE: readonly Operator[] = ['$sw', '$ew', '$ilike'];

/** The comparison as LIKE makes it, and how it then differs. Nothing if it wouldn't. */
function byLike(comparison: Comparison, { model }: ProtocolRules): [Comparison, string] | undefined {
  const { operator, ignoreCase, values } = comparison;
  const [text] = values;
  if (!BY_LIKE.includes(operator)) return undefined;
  // An array's model has no database.
  const traits = (model as Partial<Resource>).resourceSet?.traits;
  const folds = !ignoreCase && traits?.likeIgnoresCase && typeof text === 'string' && /[a-z]/i.test(text);
  const folded = folds ? { ...comparison, ignoreCase: true } : comparison;
  const pattern = asPattern(folded);
  if (pattern) return [pattern, 'takes "%" and "_" for wildcards. Here they are text'];
  return folds ? [folded, 'ignores case on this database. Here case counts'] : undefined;
}

/** Follows the `wildcards` option. An application that hasn't set it is told of a comparison that it decides. */
export function withWildcards(
  comparison: Comparison,
  rules: ProtocolRules,
  options: NestjsxOptions,
): Comparison {
  const like = options.wildcards === false ? undefined : byLike(comparison, rules);
  if (!like) return comparison;
  if (options.wildcards) return like[0];
  warnOnceOf(
    options,
    `In $cont, $excl, $starts and $ends, @nestjsx/crud ${like[1]}. Give nestjsxProtocol({ wildcards: true }) to do as it does, or false to keep this.`,
  );
  return comparison;
}
