import { COUNT } from './annotations';
import { integerCodec } from './codecs/numbers';
import type { Field, Relation } from './model';
import type { Predicate, Test } from './predicate';

const codec = integerCodec(0, Number.MAX_SAFE_INTEGER);

/** The number of a relation's rows, as a field of their parent. Filters, sorts and cursors take it as any other. */
export function countField<R extends Relation>(relation: R): Field & { readonly counted: R } {
  return {
    name: `${relation.name}.${COUNT}`,
    codec,
    nullable: false,
    readable: relation.readable,
    counted: relation,
  };
}

/** Whether a condition, or the paths of a sort term, look at a count. */
export function hasCount(part: Predicate | Pick<Test, 'paths'>): boolean {
  if ('paths' in part) return part.paths.some(isCount);
  if (part.kind === 'sql') return false;
  if (part.kind === 'exists') return hasCount(part.where);
  return 'items' in part ? part.items.some(hasCount) : hasCount(part.item);
}

function isCount({ field }: { readonly field: Field }): boolean {
  return field.counted !== undefined;
}
