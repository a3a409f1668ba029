import { RULES } from '../languages/rules';

/** What class-validator adds to a sentence for `{ each: true }`. */
export const EACH = 'each value in ';

/** One of class-validator's own sentences, taken apart. */
export interface RuleSentence {
  /** The rule whose message says the same. */
  readonly rule: string;
  readonly each: boolean;
  readonly args: { readonly field?: string; readonly constraint1?: string; readonly constraint2?: string };
}

const LONGEST_SENTENCE = 10_000;

function patternOf(template: string): RegExp {
  const source = template
    .replace(/[.*+?^$()|[\]\\]/g, '\\$&')
    .replace(/\{(\w+)\}/g, (_, name: string) => `(?<${name}>${name === 'field' ? '\\S+' : '.*'})`);
  return new RegExp(`^${source}$`, 's');
}

// The longest first: "must be longer than … and shorter than …" also fits the pattern of `minLength`.
const PATTERNS = Object.entries(RULES)
  .sort(([, a], [, b]) => b.length - a.length)
  .map(([rule, template]) => ({ rule, pattern: patternOf(template) }));

function isoDate(text: string): string {
  const date = new Date(text);
  return Number.isNaN(date.getTime()) ? text : date.toISOString();
}

/**
 * Recognises a default sentence by its wording. Nest's pipe drops the validated object and with it
 * the rule's arguments, and a sentence that isn't recognised is one that the application wrote.
 */
export function readRuleSentence(sentence: string, name?: string): RuleSentence | undefined {
  if (sentence.length > LONGEST_SENTENCE) return undefined;
  const bare = sentence.replace(EACH, '');
  // `@Length` words its failure by the bound that was broken.
  const rules = name === 'isLength' ? [name, 'minLength', 'maxLength'] : [name];
  for (const { rule, pattern } of PATTERNS) {
    const match = name === undefined || rules.includes(rule) ? pattern.exec(bare) : null;
    if (!match) continue;
    const args = { ...match.groups };
    if (rule === 'minDate' || rule === 'maxDate') args.constraint1 = isoDate(args.constraint1);
    return { rule, each: bare !== sentence, args };
  }
  return undefined;
}
