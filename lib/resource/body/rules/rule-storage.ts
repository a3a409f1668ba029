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
}

interface Constraint {
  readonly name?: string;
  readonly instance: {
    validate(value: unknown, args: RuleArguments): unknown;
    defaultMessage?(args: RuleArguments): string;
  };
}

export interface RuleStorage {
  getTargetValidationMetadatas(target: unknown, schema: string, always: boolean, strict: boolean): Rule[];
  getTargetValidatorConstraints(target: unknown): Constraint[];
  addValidationMetadata(rule: Rule): void;
}

type RulesByProperty = ReadonlyMap<string, readonly Rule[]>;

export const CONDITIONAL = 'conditionalValidation';
export const NESTED = 'nestedValidation';

/** In the `context` of a rule that only repeats a column's own check, for a `ValidationPipe`. */
export const CHECKED_BY_COLUMN = Symbol.for('nest-restkit:checked-by-column');

const known = new WeakMap<object, RulesByProperty>();

/** Every copy of class-validator keeps its rules here, so they can be read without loading it. */
function storage(): RuleStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: RuleStorage }).classValidatorMetadataStorage;
}

/** A class's rules, inherited ones included. */
export function rulesOf(owner: unknown): RulesByProperty {
  if (typeof owner !== 'function') return new Map();
  const cached = known.get(owner);
  if (cached) return cached;
  const rules = new Map<string, Rule[]>();
  for (const rule of storage()?.getTargetValidationMetadatas(owner, '', false, false) ?? [])
    rules.set(rule.propertyName, [...(rules.get(rule.propertyName) ?? []), rule]);
  known.set(owner, rules);
  return rules;
}

/** The rules of an entity's property that say more than its column does. */
export function rulesBeyondColumn(owner: unknown, property: string): Rule[] {
  const rules = rulesOf(owner).get(property) ?? [];
  const own = rules.filter(({ type, context }) => type === CONDITIONAL || !context?.[CHECKED_BY_COLUMN]);
  return own.every(({ type }) => type === CONDITIONAL) ? [] : own;
}

export function constraintsOf({ constraintCls }: Rule): readonly Constraint[] {
  return storage()?.getTargetValidatorConstraints(constraintCls) ?? [];
}
