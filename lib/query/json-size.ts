import { isDate } from 'node:util/types';

const SCALAR = 6;
const DATE = 26;
/** More than its two brackets: an object takes room in memory however little it holds. */
const CONTAINER = 12;
const SHORT_TEXT = 16;
// eslint-disable-next-line no-control-regex
const ESCAPED = /["\\\x00-\x1f]/;

/** Some drivers give a JSON column as text, whose objects are made later. */
function containersIn(text: string): number {
  if (text[0] !== '[' && text[0] !== '{') return 0;
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text[at] === '[' || text[at] === '{') count++;
  return count;
}

function sizeOfText(text: string, closely: boolean): number {
  if (!closely || text.length < SHORT_TEXT) return text.length + 2;
  const bytes = ESCAPED.test(text) ? Buffer.byteLength(JSON.stringify(text)) : Buffer.byteLength(text) + 2;
  return bytes + containersIn(text) * CONTAINER;
}

/** Nothing for an object or an array. */
function sizeOfScalar(value: unknown, closely: boolean): number | undefined {
  if (typeof value === 'string') return sizeOfText(value, closely);
  if (typeof value !== 'object' || value === null) return SCALAR;
  if (isDate(value)) return DATE;
  return ArrayBuffer.isView(value) ? Math.ceil((value.byteLength * 4) / 3) + 2 : undefined;
}

/** An object that is being measured. */
interface Visit {
  readonly node: object;
  readonly rest: unknown[];
  /** Its names and scalars. */
  own: number;
  /** The objects in it. */
  below: number;
}

/** Behind a `toJSON` there may be anything, such as another library's connection. */
function shownOf(node: { toJSON?: unknown }): unknown {
  try {
    return typeof node.toJSON === 'function' ? node.toJSON() : node;
  } catch {
    // Whoever writes the answer meets the same error, if it is ever written.
    return null;
  }
}

function open(node: object): Visit {
  const shown = shownOf(node);
  if (typeof shown !== 'object' || shown === null) return { node, rest: [shown], own: 0, below: 0 };
  const names = Array.isArray(shown) ? [] : Object.keys(shown);
  const own = names.reduce((sum, name) => sum + name.length + 3, CONTAINER);
  return { node, rest: Object.values(shown), own, below: 0 };
}

/** Without recursion, as stored JSON may be of any depth. An object is measured once, however often it appears. */
function sizeOfGraph(root: object, closely: boolean): number {
  const sizes = new Map<object, number | undefined>([[root, undefined]]);
  const path = [open(root)];
  let [distinct, isCyclic] = [0, false];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.rest.length === 0) {
      path.pop();
      distinct += top.own;
      sizes.set(top.node, top.own + top.below);
      if (path.length > 0) path[path.length - 1].below += top.own + top.below;
      continue;
    }
    const value = top.rest.pop();
    const size = sizeOfScalar(value, closely);
    top.own += 1 + (size ?? 0);
    if (size !== undefined) continue;
    const node = value as object;
    if (!sizes.has(node)) {
      sizes.set(node, undefined);
      path.push(open(node));
    } else if (sizes.get(node) === undefined) isCyclic = true;
    else top.below += sizes.get(node) as number;
  }
  // The application's serializer must be cutting the cycles, and only it knows what then repeats.
  return isCyclic ? distinct : (sizes.get(root) as number);
}

const SHALLOW = 8;

/** The usual value of a column, without the bookkeeping. A driver's values share no objects. */
function sizeOfTree(value: unknown, closely: boolean, depth: number): number {
  const scalar = sizeOfScalar(value, closely);
  if (scalar !== undefined) return scalar;
  if (depth === SHALLOW) return sizeOfGraph(value as object, closely);
  let size = CONTAINER;
  if (Array.isArray(value)) for (const item of value) size += 1 + sizeOfTree(item, closely, depth + 1);
  else {
    const object = value as Record<string, unknown>;
    for (const key of Object.keys(object))
      size += key.length + 4 + sizeOfTree(object[key], closely, depth + 1);
  }
  return size;
}

/**
 * About how many bytes a database's row has as JSON, without its fields' names.
 * @param closely Looks through text for characters of several bytes, and for those that JSON escapes.
 */
export function sizeOfCells(cells: readonly unknown[], closely: boolean): number {
  let size = 0;
  for (const cell of cells) size += sizeOfTree(cell, closely, 0);
  return size;
}

/** The same for any value. What appears several times counts each time. */
export function sizeOfValue(value: unknown, closely: boolean): number {
  return sizeOfScalar(value, closely) ?? sizeOfGraph(value as object, closely);
}
