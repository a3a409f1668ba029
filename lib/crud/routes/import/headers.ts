import { COUNT, PARTIAL } from '../../../query/annotations';
import type { Target } from './targets';

function folded(name: string, ignored: RegExp): string {
  return name.normalize('NFKC').toLowerCase().replace(ignored, '');
}

/** From strict to loose. The dot counts longer than other signs, to tell `COUNTRY.CODE` from `Country Code`. */
const SPELLINGS: readonly ((name: string) => string)[] = [
  (name) => name,
  (name) => folded(name, /[^\p{L}\p{N}.]/gu),
  (name) => folded(name, /[^\p{L}\p{N}]/gu),
];
const LONGEST_NAME = 300;

export function pathOf({ keys }: Target): string {
  return keys.join('.');
}

/** An export's `$count.comments` or `$partial`, which a loose spelling would take for a field such as `partial`. */
function annotationNamed(name: string): Target | undefined {
  if (name === PARTIAL) return { keys: [PARTIAL], type: 'json' };
  const keys = name.split('.');
  if (!keys.includes(COUNT)) return undefined;
  return { keys: [COUNT, keys.filter((key) => key !== COUNT).join('.')], type: 'unread' };
}

/** Finds what the names in a file's header stand for. */
export class Headers {
  private readonly indexes: Map<string, Target[]>[];

  constructor(targets: readonly Target[]) {
    this.indexes = SPELLINGS.map((spell) => {
      const index = new Map<string, Target[]>();
      for (const target of targets) {
        const name = spell(pathOf(target));
        index.set(name, [...(index.get(name) ?? []), target]);
      }
      return index;
    });
  }

  /** Nothing for a name that is unknown, or that fits two fields equally well. */
  find(name: string): Target | undefined {
    if (name === '' || name.length > LONGEST_NAME) return undefined;
    return annotationNamed(name) ?? this.named(name) ?? this.partOfLink(name);
  }

  private named(name: string): Target | undefined {
    const found = SPELLINGS.map((spell, at) => this.indexes[at].get(spell(name))).find(Boolean);
    return found?.length === 1 ? found[0] : undefined;
  }

  /** An export with `include=country` has `country.name`, which a body may hold and never writes. */
  private partOfLink(name: string): Target | undefined {
    const parts = name.split('.', 10);
    for (let count = 1; count < parts.length; count++) {
      const start = parts.slice(0, count).join('.');
      const link = this.named(start);
      if (link?.isLink)
        return {
          keys: [...link.keys, name.slice(start.length + 1)],
          depth: link.keys.length,
          type: 'unread',
        };
    }
    return undefined;
  }
}
