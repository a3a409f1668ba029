import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';

/** What a form says under one name. */
export class FormNode {
  readonly values: unknown[] = [];
  /** A Map, so that `__proto__` is a name like any other. */
  readonly children = new Map<string, FormNode>();
  /** The name was repeated, or ended in `[]`. */
  isList = false;

  child(name: string): FormNode {
    const child = this.children.get(name) ?? new FormNode();
    this.children.set(name, child);
    return child;
  }
}

/** As on Express. */
const MOST_LEVELS = 32;
const NAME = /^[^.[\]]+(\.[^.[\]]+|\[[^[\]]*\])*$/;
const STEP = /[^.[\]]+|\[([^[\]]*)\]/g;

/** `lines[0][price]` and `address.city` as their steps. */
function stepsOf(name: string): string[] {
  return NAME.test(name) ? [...name.matchAll(STEP)].map(([step, inBrackets]) => inBrackets ?? step) : [name];
}

function isRecord(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function add(node: FormNode, steps: readonly string[], value: unknown, level: number): void {
  if (level > MOST_LEVELS) throw invalidBody([fault('', 'invalid_value')]);
  const [step, ...rest] = steps;
  if (step === '' && rest.length === 0) add(node, [], [value].flat(), level);
  else if (step !== undefined) add(node.child(step || '0'), rest, value, level + 1);
  else if (Array.isArray(value)) {
    node.isList = true;
    const isFlat = !value.some((item) => Array.isArray(item) || isRecord(item));
    value.forEach((item: unknown, index) => add(node, isFlat ? [] : [String(index)], item, level));
  } else if (isRecord(value)) {
    for (const [name, item] of Object.entries(value)) add(node, [name], item, level);
  } else node.values.push(value);
}

/**
 * The same tree for a form on either platform: Express has read the brackets in its names, and Fastify hasn't.
 * It starts from the parsed body, so that what the application's middleware has done to that holds.
 */
export function formTree(body: object): FormNode {
  const root = new FormNode();
  for (const [name, value] of Object.entries(body)) add(root, stepsOf(name), value, 0);
  return root;
}
