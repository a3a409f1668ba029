import { hashOfKey } from '../../resource/keys';
import type { RowCondition } from '../../resource/model';
import { Shape } from '../../sql/compile/shape';

/** The search can double with each distinct test. Past this many steps it gives up, which only closes more. */
const MOST_STEPS = 500;

/** The same for conditions that are the same. */
export function fingerprintOf(where: RowCondition): string {
  const { key, holders } = new Shape('').where(where);
  return key + JSON.stringify(holders.map(({ values }) => hashOfKey(values)));
}

/** A condition as plain logic over its tests, which go by their fingerprints. */
type Formula = boolean | string | { readonly kind: 'and' | 'or' | 'unless'; readonly items: Formula[] };

/** `not` stays whole: with a null, neither it nor its item is true. */
function formulaOf(where: RowCondition): Formula {
  if (where.kind === 'unless') return { kind: 'unless', items: [formulaOf(where.item)] };
  return 'items' in where ? { kind: where.kind, items: where.items.map(formulaOf) } : fingerprintOf(where);
}

/** What is left to decide of a formula once one test is known. */
function given(formula: Formula, test?: string, holds = false): Formula {
  if (typeof formula !== 'object') return formula === test ? holds : formula;
  const { kind } = formula;
  const items = formula.items.map((item) => given(item, test, holds));
  if (kind === 'unless') return typeof items[0] === 'boolean' ? !items[0] : { kind, items };
  const decisive = kind === 'or';
  if (items.includes(decisive)) return decisive;
  const open = items.filter((item) => typeof item !== 'boolean');
  return open.length === 0 ? !decisive : { kind, items: open };
}

function firstTestOf(formula: Formula): string {
  return typeof formula === 'object' ? firstTestOf(formula.items[0]) : String(formula);
}

/** Whether every row that meets `premise` is sure to meet `conclusion`, by their logic alone. */
export function implies(premise: RowCondition, conclusion: RowCondition): boolean {
  let steps = 0;
  const canHold = (formula: Formula): boolean => {
    if (typeof formula === 'boolean') return formula;
    const test = firstTestOf(formula);
    return (
      ++steps > MOST_STEPS || canHold(given(formula, test, true)) || canHold(given(formula, test, false))
    );
  };
  return !canHold(given(formulaOf({ kind: 'and', items: [premise, { kind: 'unless', item: conclusion }] })));
}
