import { Invalid } from '../../../query/codecs/codec';

const TOKEN = /<(?:-|\d{1,3})>|[&|!()]|'(?:[^']|'')+'(?::[*a-d]+)?|[^\s&|!()<:']+(?::[*a-d]+)?|\S/gi;
const WORD = /^(?:'(.+)'|([^&|!()<:']+))(:[*a-d]+)?$/is;
const DEEPEST = 20;
const MALFORMED = new Invalid('invalid_syntax', { expected: 'word & (word | !word) <-> prefix:*' });

/**
 * A query in operator syntax, rewritten with every word quoted. The database answers a malformed
 * one with the same error as malformed SQL, so it must never see one.
 */
export function operatorQuery(text: string): string | Invalid {
  const parts: string[] = [];
  let depth = 0;
  let wantsOperand = true;
  for (const token of text.match(TOKEN) ?? []) {
    const word = WORD.exec(token);
    const fits = wantsOperand
      ? word !== null || token === '(' || (token === '!' && parts.at(-1) !== '!')
      : /^([&|)]|<.+>)$/.test(token);
    depth += Number(token === '(') - Number(token === ')');
    if (!fits || depth < 0 || depth > DEEPEST) return MALFORMED;
    parts.push(word ? `'${(word[1] ?? word[2]).replaceAll('\\', '\\\\')}'${word[3] ?? ''}` : token);
    wantsOperand = !word && token !== ')';
  }
  return wantsOperand || depth > 0 ? MALFORMED : parts.join(' ');
}

/** Each dash before a word is a negation, and a few dozen overflow the stack of the database's parser. */
export function webQuery(text: string): string {
  return text.replace(/-(?:[^\p{L}\p{N}-]*-){8,}/gu, ' ');
}
