import { excerpt, fault, type Fault } from './fault';

const LONGEST_COMPARED = 200;
const LISTED_NAMES = 30;

/** Edit distance, where swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], beforeLast[j - 2] + 1);
      }
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length];
}

/** The candidate that `name` is most likely a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_COMPARED) return undefined;
  let best: string | undefined;
  let tolerance = Math.max(1, Math.floor(name.length / 3));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > tolerance) continue;
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits <= tolerance) [best, tolerance] = [candidate, edits - 1];
  }
  return best;
}

/** A fault for a name that isn't allowed, with the nearest allowed one or else the list. */
export function unknownName(
  kind: 'field' | 'relation',
  path: string,
  name: string,
  allowed: readonly string[],
): Fault {
  const suggestion = nearest(name, allowed);
  const args = { name: excerpt(name) };
  if (suggestion !== undefined) return fault(path, `unknown_${kind}.suggestion`, { ...args, suggestion });
  if (allowed.length === 0) return fault(path, `unknown_${kind}`, args);
  const more = allowed.length > LISTED_NAMES ? ', …' : '';
  return fault(path, `unknown_${kind}.allowed`, {
    ...args,
    allowed: allowed.slice(0, LISTED_NAMES).join(', ') + more,
  });
}
