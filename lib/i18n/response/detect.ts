import { isTranslatable } from '../translatable';
import { hasPlaceholder, isData, type Scan, scanOf, type ScanRule } from './scan';

// Anything deeper may be a cycle, which only the full survey can tell.
const DEEPEST = 32;

/** Whether a value may have something to translate. Every response comes here, so it allocates nothing. */
export function mayNeedTranslation(
  value: unknown,
  scan: Scan,
  rule: ScanRule | undefined,
  depth = 0,
): boolean {
  if (typeof value === 'string') return hasPlaceholder(value, scan);
  if (typeof value !== 'object' || value === null) return false;
  if (depth > DEEPEST) return true;
  if (!Array.isArray(value) && !isData(value)) return false;
  const own = rule ? rule(value, scan) : scan;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      if (mayNeedTranslation(value[index], own, rule, depth + 1)) return true;
    }
    return false;
  }
  if (isTranslatable(value)) return true;
  for (const name in value) {
    // In this form V8 answers from the loop's own key list.
    if (!Object.prototype.hasOwnProperty.call(value, name)) continue;
    const inner = (value as Record<string, unknown>)[name];
    const matters = typeof inner === 'object' || (typeof inner === 'string' && own !== 'none');
    if (matters && mayNeedTranslation(inner, scanOf(own, name), rule, depth + 1)) return true;
  }
  return false;
}
