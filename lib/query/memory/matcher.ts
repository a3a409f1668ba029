import type { Predicate } from '../predicate';
import { itemsIn, readerOf } from './property';
import { type Judge, judgeOfTest, type Truth } from './comparison';

function judgeOf(where: Predicate): Judge {
  switch (where.kind) {
    case 'test':
      return judgeOfTest(where);
    case 'sql':
      throw new TypeError('A condition in SQL cannot be applied to an array.');
    case 'exists': {
      const [read, judge] = [readerOf(where.relation.name), judgeOf(where.where)];
      if (where.where.kind === 'test') return (item) => itemsIn(read(item)).some(judge);
      // Many items may lead to one, and so to all that it leads to.
      const known = new Map<unknown, Truth>();
      const once: Judge = (related) => {
        if (!known.has(related)) known.set(related, judge(related));
        return known.get(related) as Truth;
      };
      return (item) => itemsIn(read(item)).some(once);
    }
    case 'not':
    case 'unless': {
      const judge = judgeOf(where.item);
      const ofUnknown = where.kind === 'unless' ? true : null;
      return (item) => {
        const truth = judge(item);
        return truth === null ? ofUnknown : !truth;
      };
    }
    default: {
      const judges = where.items.map(judgeOf);
      const decisive = where.kind === 'or';
      return (item) => {
        let result: Truth = !decisive;
        for (const judge of judges) {
          const truth = judge(item);
          if (truth === decisive) return decisive;
          if (truth === null) result = null;
        }
        return result;
      };
    }
  }
}

/** A checked condition as a function. As in SQL, a null meets neither a comparison nor its negation. */
export function matcher(where: Predicate): (item: unknown) => boolean {
  const judge = judgeOf(where);
  return (item) => judge(item) === true;
}
