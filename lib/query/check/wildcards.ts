import type { Comparison, Operator } from '../query';

const PATTERNS: Partial<Record<Operator, (text: string) => string>> = {
  $sw: (text) => `${text}%`,
  $ew: (text) => `%${text}`,
  $ilike: (text) => `%${text}%`,
};

/** The comparison by a LIKE pattern, if it looks for a text that has a wildcard or an escape. */
export function asPattern<C extends Pick<Comparison, 'operator' | 'values' | 'ignoreCase'>>(
  comparison: C,
): C | undefined {
  const { operator, values, ignoreCase = true } = comparison;
  const [toPattern, [text]] = [PATTERNS[operator], values];
  if (!toPattern || typeof text !== 'string' || !/[%_\\]/.test(text)) return undefined;
  return { ...comparison, operator: '$like', values: [toPattern(text)], ignoreCase };
}
