import { isTranslatable, type Translatable } from '../translatable';
import { copyOf, replace } from './copy';
import { hasPlaceholder, isData, type Scan, scanOf, type ScanRule } from './scan';

interface Place {
  readonly parent: Node;
  readonly key: string;
}

interface Node {
  readonly value: object;
  readonly scan: Scan;
  /** Everywhere the object appears. */
  readonly places: Place[];
}

/** A `t()`, or a string with placeholders. */
export interface Finding extends Place {
  readonly message: Translatable | string;
  readonly scan: Scan;
}

/** A `toJSON` that reads `#private` fields works on the original only. */
function canSerialise(copy: object): boolean {
  try {
    (copy as { toJSON?(): unknown }).toJSON?.();
    return true;
  } catch {
    return false;
  }
}

/** What a value has to translate, and where. Without recursion, so that depth and cycles do no harm. */
export class Survey {
  readonly findings: Finding[] = [];
  private readonly root: Node;

  constructor(value: unknown, scan: Scan, rule: ScanRule | undefined) {
    this.root = { value: [value], scan, places: [] };
    const queue = [this.root];
    // One object can be users' text in one place and the application's in another.
    const seen = new Map<Scan, Map<object, Node>>();
    for (const parent of queue) {
      const isList = Array.isArray(parent.value);
      for (const [key, inner] of Object.entries(parent.value) as [string, unknown][]) {
        const inherited = isList ? parent.scan : scanOf(parent.scan, key);
        if (isTranslatable(inner) || (typeof inner === 'string' && hasPlaceholder(inner, inherited))) {
          this.findings.push({ parent, key, message: inner, scan: inherited });
        } else if (typeof inner === 'object' && inner !== null && isData(inner)) {
          const own = rule ? rule(inner, inherited) : inherited;
          const nodes = seen.get(own) ?? new Map<object, Node>();
          const node = nodes.get(inner) ?? { value: inner, scan: own, places: [] };
          if (node.places.push({ parent, key }) === 1) queue.push(node);
          seen.set(own, nodes.set(inner, node));
        }
      }
    }
  }

  /** The value with a text for each finding. Only the objects on the way to one are copied. */
  rewrite(texts: readonly string[]): unknown {
    const copies = new Map<Node, object>();
    const write = ({ parent, key }: Place, value: unknown): void => {
      const copy = copies.get(parent) ?? copyOf(parent.value);
      copies.set(parent, copy);
      replace(copy, key, value);
    };
    this.findings.forEach((finding, index) => {
      if (texts[index] !== finding.message) write(finding, texts[index]);
    });
    // A map's iterator also visits the parents that this loop adds.
    for (const [node, copy] of copies) {
      if (canSerialise(copy)) for (const place of node.places) write(place, copy);
    }
    return ((copies.get(this.root) ?? this.root.value) as unknown[])[0];
  }
}
