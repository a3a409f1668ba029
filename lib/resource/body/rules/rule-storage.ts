import { cached } from '../../../core/memo';
import type { Entity } from '../../typeorm';

export interface RuleArguments {
  readonly targetName: string;
  readonly property: string;
  readonly object: Entity;
  readonly value: unknown;
  readonly constraints: readonly unknown[] | undefined;
}

/** One of class-validator's decorators on one property. */
export interface Rule {
  readonly type: string;
  readonly name?: string;
  readonly target: unknown;
  readonly propertyName: string;
  readonly constraintCls?: unknown;
  readonly constraints?: readonly unknown[];
  readonly message?: string | ((args: RuleArguments) => string);
  readonly each?: boolean;
  readonly context?: Readonly<Record<symbol, unknown>>;
  readonly validateIf?: (object: Entity, value: unknown) => boolean;
  readonly groups?: readonly string[];
  readonly always?: boolean;
  /** Ours: `@IsOptional()` and the like that hold for this rule, but not for all of its property's. */
  readonly conditions?: readonly Rule[];
}

interface Constraint {
  readonly name?: string;
  readonly instance: {
    validate(value: unknown, args: RuleArguments): unknown;
    defaultMessage?(args: RuleArguments): string;
  };
}

export interface RuleStorage {
  getTargetValidationMetadatas(
    target: unknown,
    schema: string,
    always: boolean,
    strict: boolean,
    groups?: string[],
  ): Rule[];
  getTargetValidatorConstraints(target: unknown): Constraint[];
  addValidationMetadata(rule: Rule): void;
}

type RulesByProperty = ReadonlyMap<string, readonly Rule[]>;

export const CONDITIONAL = 'conditionalValidation';
export const NESTED = 'nestedValidation';

/** In the `context` of a rule that only repeats a column's own check, for a `ValidationPipe`. */
export const CHECKED_BY_COLUMN = Symbol.for('nest-restkit:checked-by-column');

const known = new WeakMap<object, Map<string | undefined, RulesByProperty>>();

/** Every copy of class-validator keeps its rules here, so they can be read without loading it. */
function storage(): RuleStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: RuleStorage }).classValidatorMetadataStorage;
}

function recorded(owner: unknown, group?: string): Map<string, Rule[]> {
  const rules = new Map<string, Rule[]>();
  const groups = group === undefined ? undefined : [group];
  for (const rule of storage()?.getTargetValidationMetadatas(owner, '', false, false, groups) ?? [])
    rules.set(rule.propertyName, [...(rules.get(rule.propertyName) ?? []), rule]);
  return rules;
}

export function isUngrouped({ groups, always }: Rule): boolean {
  return !always && !groups?.length;
}

/**
 * What class-validator runs for a group, and the rules without one. It would skip those, and so leave
 * unchecked what every other route checks.
 */
function inGroup(owner: unknown, group: string): RulesByProperty {
  const rules = recorded(owner, group);
  for (const [property, all] of recorded(owner)) {
    const conditions = all.filter(({ type }) => type === CONDITIONAL);
    const ungrouped = all.filter((rule) => isUngrouped(rule) && rule.type !== CONDITIONAL);
    const gated = ungrouped.map((rule) => (conditions.length > 0 ? { ...rule, conditions } : rule));
    rules.set(property, [...(rules.get(property) ?? []), ...gated]);
  }
  return rules;
}

/** A class's rules, inherited ones included. @param group Default: groups are ignored. */
export function rulesOf(owner: unknown, group?: string): RulesByProperty {
  if (typeof owner !== 'function') return new Map();
  const byGroup = cached(known, owner, () => new Map());
  return cached(byGroup, group, () => (group === undefined ? recorded(owner) : inGroup(owner, group)));
}

/** Whether a rule of this very group asks for a value, which a body then can't leave out. */
export function demandsIn(group: string | undefined, { name, type, groups }: Rule): boolean {
  return (
    group !== undefined && groups?.includes(group) === true && /^(isDefined|isNotEmpty)$/.test(name ?? type)
  );
}

/** The rules of an entity's property that say more than its column does. */
export function rulesBeyondColumn(owner: unknown, property: string, group?: string): Rule[] {
  const rules = rulesOf(owner, group).get(property) ?? [];
  const own = rules.filter(({ type, context }) => type === CONDITIONAL || !context?.[CHECKED_BY_COLUMN]);
  return own.every(({ type }) => type === CONDITIONAL) ? [] : own;
}

export function constraintsOf({ constraintCls }: Rule): readonly Constraint[] {
  return storage()?.getTargetValidatorConstraints(constraintCls) ?? [];
}
