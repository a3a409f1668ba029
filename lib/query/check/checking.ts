import { fault, type Fault } from '../../core/errors/fault';
import type { MessageKey } from '../../core/errors/messages';
import { invalidQuery } from '../../core/errors/refusals';
import type { SortTerm } from '../checked-query';
import { isNumeric } from '../codecs/codec';
import type { Limits } from '../limits';
import { type Path, relationsAlong } from '../path';
import type { Query, QueryPart } from '../query';
import type { AllowList } from './allow-list';
import type { ListOptions } from './list-options';

/** What a query is checked against. */
export interface Rules {
  readonly allowList: AllowList;
  readonly options: ListOptions;
  readonly limits: Limits;
}

/** The check of one query: it gathers every fault, so that a client learns of all at once. */
export class Checking {
  readonly faults: Fault[];
  /** What named filters sort by, unless the client sorts. */
  readonly order: SortTerm[] = [];
  private conditions = 0;

  constructor(
    readonly rules: Rules,
    readonly query: Query,
    /** For a part of a query: the check of the whole, whose conditions count together with these. */
    private readonly whole?: Checking,
    /** For a write, which must not lose a condition. */
    readonly isStrict: boolean = whole?.isStrict ?? false,
  ) {
    this.faults = whole?.faults ?? (query.faults ? [...query.faults] : []);
  }

  nameOf(part: QueryPart): string {
    return this.query.names?.[part] ?? part;
  }

  /** Notes a fault. What it concerns is left out of the query. */
  refuse(found: Fault): undefined {
    this.faults.push(found);
    return undefined;
  }

  /** A limit ends the check at once, and `onInvalidQuery` doesn't waive it. */
  within(amount: number, max: number, source: string, key: MessageKey): void {
    if (amount > max) throw invalidQuery(fault(source, key, { max }));
  }

  countCondition(source: string): void {
    const counter = this.whole ?? this;
    this.within(++counter.conditions, this.rules.limits.maxConditions, source, 'limit_exceeded.conditions');
  }

  /** Holds the parts of `a~b`, or a single path, to the limits and to one type. */
  fitTogether(paths: readonly Path[], name: string, source: string): boolean {
    const { maxRelationDepth, maxToManyDepth } = this.rules.limits;
    for (const path of paths) {
      const hops = relationsAlong(path);
      this.within(hops.length, maxRelationDepth, source, 'limit_exceeded.relations');
      this.within(hops.filter((hop) => hop.many).length, maxToManyDepth, source, 'limit_exceeded.to_many');
    }
    if (paths.length === 1) return true;
    const typed = paths.filter((path) => !path.field.untyped);
    const family = ({ field: { codec } }: Path): string => (isNumeric(codec.kind) ? 'number' : codec.kind);
    const fits = (path: Path): boolean =>
      !path.json &&
      !relationsAlong(path).some((hop) => hop.many) &&
      family(path) === family(typed[0]) &&
      !['array', 'json', 'opaque', 'literal'].includes(family(path)) &&
      // Two enum columns are two types to PostgreSQL.
      (family(path) !== 'enum' || path.field === typed[0].field);
    if (typed.every(fits)) return true;
    this.refuse(fault(source, 'incompatible_fields', { name }));
    return false;
  }

  /** The parts of `a~b`. Each counts as a condition, as each can cost a subquery. */
  partsOf(name: string, source: string): string[] {
    const parts = name.split('~');
    for (let index = 1; index < parts.length; index++) this.countCondition(source);
    return parts;
  }
}
