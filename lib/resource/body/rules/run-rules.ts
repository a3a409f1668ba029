import { excerpt, type Fault, joinPath } from '../../../core/errors/fault';
import { nestjsI18nSentence } from '../../../core/errors/nestjs-i18n';
import { warnOnceOf } from '../../../core/warn-once';
import type { Entity } from '../../typeorm';
import {
  CONDITIONAL,
  constraintsOf,
  isUngrouped,
  NESTED,
  type Rule,
  type RuleArguments,
  rulesOf,
} from './rule-storage';

// class-validator's own `validate` takes a whole object or nothing: it would call a rule on a property
// that a PATCH left out. So its rules are run from here, a property at a time.

/** One property's value, up for its rules. */
export interface Subject {
  readonly object: Entity;
  readonly property: string;
  readonly value: unknown;
  readonly path: string;
  /** The group whose rules hold inside the value. Default: groups are ignored. */
  readonly group?: string;
  /** The value as a rule of this name wants it. Default: as it is. */
  readonly formFor?: (rule: string | undefined) => unknown;
}

function brokenRule(
  rule: Rule,
  name: string,
  wording: Rule['message'],
  args: RuleArguments,
  path: string,
): Fault {
  const { constraints = [], value } = args;
  const words = new Map([
    ['property', args.property],
    ['target', args.targetName],
    ...constraints.map(
      (each, index) => [`constraint${index + 1}`, [each].flat().map(String).join(', ')] as const,
    ),
  ]);
  if (['string', 'number', 'boolean'].includes(typeof value)) words.set('value', excerpt(String(value)));
  const written = (typeof wording === 'function' ? wording(args) : wording) ?? '';
  const message =
    nestjsI18nSentence(written, args.property, value) ??
    written.replace(
      /\$(property|target|value|constraint\d+)/g,
      (token, word: string) => words.get(word) ?? token,
    );
  return { path, code: name, message, rule: { name, constraints, each: rule.each ?? false } };
}

function argumentsOf({ object, property }: Subject, value: unknown, { constraints }: Rule): RuleArguments {
  return { targetName: object.constructor.name, property, object, value, constraints };
}

function warnOfUngrouped({ object: { constructor: owner }, property }: Subject): void {
  warnOnceOf(
    owner,
    `A rule of ${owner.name}.${property} that has no group refused a body. class-validator, and so @nestjsx/crud, skips such a rule when it checks a group. Give it "always: true" to keep this, or the groups that it is for.`,
  );
}

async function checkRule(rule: Rule, subject: Subject): Promise<Fault[]> {
  const value = subject.formFor ? subject.formFor(rule.name) : subject.value;
  if (rule.validateIf && !rule.validateIf(subject.object, value)) return [];
  const args = argumentsOf(subject, value, rule);
  const isList = Array.isArray(value) || value instanceof Set || value instanceof Map;
  const items: unknown[] = rule.each && isList ? [...value.values()] : [value];
  const faults: Fault[] = [];
  for (const { name, instance } of constraintsOf(rule)) {
    const verdicts = await Promise.all(items.map((item) => instance.validate(item, args)));
    if (verdicts.every(Boolean)) continue;
    if (subject.group !== undefined && isUngrouped(rule)) warnOfUngrouped(subject);
    const wording = rule.message || instance.defaultMessage?.(args);
    faults.push(brokenRule(rule, name || rule.type, wording, args, subject.path));
  }
  return faults;
}

async function checkNested(rule: Rule, subject: Subject): Promise<Fault[]> {
  const { value, path } = subject;
  if (value === undefined) return [];
  if (typeof value !== 'object' || value === null)
    return [brokenRule(rule, NESTED, rule.message, argumentsOf(subject, value, rule), path)];
  if (!Array.isArray(value)) return checkInstance(value as Entity, path, undefined, subject.group);
  const faults: Fault[] = [];
  for (const [index, item] of (value as unknown[]).entries())
    faults.push(...(await checkNested(rule, { ...subject, value: item, path: `${path}[${index}]` })));
  return faults;
}

export async function checkProperty(rules: readonly Rule[], subject: Subject): Promise<Fault[]> {
  const holds = ({ constraints = [] }: Rule): unknown =>
    (constraints[0] as NonNullable<Rule['validateIf']>)(subject.object, subject.value);
  if (!rules.every((rule) => rule.type !== CONDITIONAL || holds(rule))) return [];
  let faults: Fault[] = [];
  for (const rule of rules) {
    if (rule.conditions && !rule.conditions.every(holds)) continue;
    faults = faults.concat(
      await (rule.type === NESTED ? checkNested(rule, subject) : checkRule(rule, subject)),
    );
  }
  return faults;
}

/** @param only The properties to check. Default: all that have rules. */
export async function checkInstance(
  object: Entity,
  path: string,
  only: (property: string) => boolean = () => true,
  group?: string,
): Promise<Fault[]> {
  let faults: Fault[] = [];
  for (const [property, rules] of rulesOf(object.constructor, group)) {
    const subject = { object, property, value: object[property], path: joinPath(path, property), group };
    if (only(property)) faults = faults.concat(await checkProperty(rules, subject));
  }
  return faults;
}
