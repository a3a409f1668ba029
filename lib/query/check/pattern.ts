import { RE2JS } from 're2js';
import { Invalid } from '../codecs/codec';

const LONGEST_PATTERN = 200;
const LARGEST_PROGRAM = 1000;
// PostgreSQL's compiler takes seconds over a few dozen of either, whatever the text.
const MOST_CHOICES = 20;
const MOST_ANCHORS = 6;

// A class, an escape, a group's opening, a quantifier, or any one character.
const TOKEN =
  /\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\\.|\((?:\?[^:>)]*[:>]?)?|(?:[*+?]|\{(\d+)(,?)(\d*)\})\??|./gs;
const ANCHOR = /^([$^]|\\[bBAz])$/;
// `\12` is a character to RE2 and a back-reference to others; `\Q` hides syntax from some engines only.
const AMBIGUOUS = /^\\[\dQC]$/;

/** What makes a pattern expensive, with counted repeats written out. */
interface Cost {
  choices: number;
  anchors: number;
}

function costOf(pattern: string): Cost | undefined {
  const open: (Cost & { forks?: boolean })[] = [{ choices: 0, anchors: 0 }];
  let last: Cost = { choices: 0, anchors: 0 };
  for (const [token, min, comma, max] of pattern.matchAll(TOKEN)) {
    if (AMBIGUOUS.test(token)) return undefined;
    const group = open[open.length - 1];
    if (token.startsWith('(')) open.push({ choices: 0, anchors: 0 });
    else if (token === '|') group.forks = true;
    else if (min !== undefined || /^[*+?]/.test(token)) {
      const copies = token.startsWith('+') ? 2 : Math.max(1, Number(max || min || 1));
      const optional = min === undefined || (comma && !max) ? 1 : Math.ceil((copies - Number(min)) / 25);
      group.choices += last.choices * (copies - 1) + optional;
      group.anchors += last.anchors * (copies - 1);
    } else {
      const closed = token === ')' && open.length > 1 ? open.pop() : undefined;
      last = closed
        ? { choices: closed.choices + Number(closed.forks ?? false), anchors: closed.anchors }
        : { choices: 0, anchors: Number(ANCHOR.test(token)) };
      open[open.length - 1].choices += last.choices;
      open[open.length - 1].anchors += last.anchors;
    }
  }
  return open[0];
}

function sizeOf(pattern: string): number | undefined {
  try {
    return RE2JS.compile(pattern).programSize();
  } catch {
    return undefined;
  }
}

/** RE2's syntax, which has no back-references or look-around, within bounds that keep every engine quick. */
export function readPattern(pattern: string): string | Invalid {
  if (pattern.length > LONGEST_PATTERN) return new Invalid('too_long', { max: LONGEST_PATTERN });
  const [size, cost] = [sizeOf(pattern), costOf(pattern)];
  if (size === undefined || !cost) return new Invalid('invalid_value.pattern');
  const isCheap = size <= LARGEST_PROGRAM && cost.choices <= MOST_CHOICES && cost.anchors <= MOST_ANCHORS;
  return isCheap ? pattern : new Invalid('invalid_value.pattern_cost');
}
