import { fault, type Fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import type { Limits } from '../../query/limits';
import type { Condition } from '../../query/query';
import { type Filter, parseFilter, splitList, unescape } from './filter';

const SOURCE = 'filter';
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
// A column may hold the brackets of an embedded path: `toys.(size.height)`.
const TERM = new RegExp(String.raw`((?:\.\([^\s()=]*\)|[^\s()="'])+)=((?:${QUOTED}|[^\s()"'])*)`, 'sy');
const PIECES = new RegExp(`${QUOTED}|,|[^"',]+`, 'gs');
const KEYWORD = /(AND|OR|NOT)(?=[\s(]|$)/iy;

class SyntaxFault extends Error {
  constructor(readonly fault: Fault) {
    super();
  }
}

function unquote(piece: string): string {
  return piece.startsWith('"') || piece.startsWith("'") ? unescape(piece.slice(1, -1)) : piece;
}

/** The text without its quotes. */
export function readValue(text: string): string {
  return (text.match(PIECES) ?? []).map(unquote).join('');
}

/** Quotes keep an item's commas, unless they stand around the whole list: then they are there for its spaces. */
function readList(text: string): string[] {
  const pieces = text.match(PIECES) ?? [];
  if (pieces.length === 1) return splitList(unquote(pieces[0]));
  const items = [''];
  for (const piece of pieces) {
    if (piece === ',') items.push('');
    else items[items.length - 1] += unquote(piece);
  }
  return items;
}

/** Reads what follows a column's `=`, quotes and all. */
export type TermReader = (path: string, raw: string) => Filter | Fault;

/** Quotes may stand around the operator too: `name="$eq:Cat Mansion"`. */
export function parseTerm(path: string, raw: string): Filter | Fault {
  return /^["']\$/.test(raw)
    ? parseFilter(path, readValue(raw), SOURCE)
    : parseFilter(path, raw, SOURCE, readList, readValue);
}

/** `or := and (OR and)*`, `and := unary (AND unary)*`, `unary := NOT unary | ( or ) | column=filter`. */
class ExpressionParser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly limits: Limits,
    private readonly readTerm: TermReader,
  ) {}

  parse(): Condition {
    const condition = this.group('or', 0);
    if (this.skipSpace() < this.text.length) this.expected('AND, OR');
    return condition;
  }

  private group(kind: 'and' | 'or', depth: number): Condition {
    const conditions: Condition[] = [];
    do conditions.push(kind === 'or' ? this.group('and', depth) : this.unary(depth));
    while (this.keyword(kind));
    return conditions.length === 1 ? conditions[0] : { kind, conditions };
  }

  private unary(depth: number): Condition {
    const max = this.limits.maxNesting;
    if (depth > max) throw invalidQuery(fault(SOURCE, 'limit_exceeded.nesting', { max }));
    if (this.keyword('not')) return { kind: 'not', condition: this.unary(depth + 1) };
    if (!this.symbol('(')) return this.term();
    const inner = this.group('or', depth + 1);
    return this.symbol(')') ? inner : this.expected('AND, OR, )');
  }

  private term(): Condition {
    TERM.lastIndex = this.skipSpace();
    const [, path, raw] = TERM.exec(this.text) ?? this.expected('column=$operator:value');
    this.at = TERM.lastIndex;
    if (/["']/.test(this.text.charAt(this.at))) this.expected(`${this.text[this.at]}…${this.text[this.at]}`);
    const filter = this.readTerm(path, raw);
    if ('comparison' in filter) return filter.comparison;
    throw new SyntaxFault(filter);
  }

  private keyword(word: string): boolean {
    KEYWORD.lastIndex = this.skipSpace();
    const found = KEYWORD.exec(this.text)?.[1].toLowerCase() === word;
    if (found) this.at = KEYWORD.lastIndex;
    return found;
  }

  private symbol(character: string): boolean {
    const found = this.text[this.skipSpace()] === character;
    if (found) this.at++;
    return found;
  }

  private skipSpace(): number {
    while (/\s/.test(this.text.charAt(this.at))) this.at++;
    return this.at;
  }

  private expected(expected: string): never {
    throw new SyntaxFault(fault(SOURCE, 'invalid_syntax.position', { position: this.at + 1, expected }));
  }
}

/** Reads a `filter=` expression such as `(color=black OR color=white) AND NOT name=$sw:M`. */
export function parseExpression(
  text: string,
  limits: Limits,
  readTerm: TermReader = parseTerm,
): Condition | Fault {
  try {
    return new ExpressionParser(text, limits, readTerm).parse();
  } catch (error) {
    if (error instanceof SyntaxFault) return error.fault;
    throw error;
  }
}
