import { codeOf, type Message, type MessageArguments, type MessageKey } from './messages';

/** Where something is in a file. */
export interface Place {
  /** From 1. */
  readonly line: number;
  /** As the file's header spells it. */
  readonly column?: string;
}

/** One thing that is wrong with a request. */
export interface Fault {
  /** Where: a query parameter (`filter.age`) or a place in the body (`lines[1].price`). */
  readonly path: string;
  readonly code: string;
  /** One of the library's sentences, or one that the application worded. */
  readonly message: Message | string;
  /** Set when the body is a file. */
  readonly place?: Place;
  /** Set when a class-validator rule failed, so that its sentence can be translated. */
  readonly rule?: { readonly name: string; readonly constraints: readonly unknown[]; readonly each: boolean };
}

export function fault(path: string, key: MessageKey, args?: MessageArguments): Fault {
  return { path, code: codeOf(key), message: { key, args } };
}

/** Joins body paths: `lines` and `[1]`, `[1]` and `price`. */
export function joinPath(parent: string, child: string): string {
  if (parent === '' || child === '') return parent + child;
  return child.startsWith('[') ? parent + child : `${parent}.${child}`;
}

/** The same faults, as seen from the value that holds theirs. */
export function faultsUnder(parent: string, faults: readonly Fault[]): Fault[] {
  return faults.map((each) => ({ ...each, path: joinPath(parent, each.path) }));
}

const ECHO_LENGTH = 100;

/** A client's text, short enough to quote back. */
export function excerpt(text: string): string {
  return text.length > ECHO_LENGTH ? `${text.slice(0, ECHO_LENGTH)}…` : text;
}
