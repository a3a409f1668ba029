import type { Awaitable } from '../../core/awaitable';
import { ambient, type RequestContext } from '../../core/context';
import type { Closure } from '../../query/check/closure';
import { isAlways, isNever } from '../../query/predicate';
import { type FieldRule, fieldRulesOf } from '../../resource/field-rules';
import type { Key } from '../../resource/keys';
import type { Resource, RowCondition } from '../../resource/model';
import type { Member } from '../../resource/row-shape';
import { askApplication } from '../../resource/scope';
import { whereOf } from '../../resource/where';
import { NO_COLUMNS, rowsByKey } from '../rows';
import { Session } from '../session';
import { fingerprintOf, implies } from './implication';

export type RuleAction = 'read' | 'create' | 'update';

/** A rule that doesn't hold everywhere for the running request. */
export interface Verdict {
  readonly rule: FieldRule;
  /** The rows on which it holds. Absent if there are none. */
  readonly where?: RowCondition;
  /** The scope has no other rows, so it matters only for a row that was found some other way. */
  readonly holdsInScope?: boolean;
}

/** What a request has found out. */
class Findings {
  readonly verdicts = new Map<string, Promise<Verdict[]>>();
  /** By the resources whose verdicts they sum up. */
  readonly closures = new Map<readonly Resource[], Closure>();
}

const remembered = new WeakMap<RequestContext, Findings>();

/** From here on each rule is asked once. Not before the handler, as guards may still change who the caller is. */
export function rememberVerdicts(context: RequestContext): void {
  if (!remembered.has(context)) remembered.set(context, new Findings());
}

/** Nothing where rules are asked each time, or not at all. */
export function findings(): Findings | undefined {
  const { unscoped, context } = ambient() ?? {};
  return context && !unscoped ? remembered.get(context) : undefined;
}

/** Gives whether a condition holds on every row that the action can reach. */
function scopeTest(
  session: Session,
  resource: Resource,
  action: RuleAction,
): (where: RowCondition) => Promise<boolean> {
  const actions = action === 'read' ? (['list', 'read'] as const) : [action];
  const known = new Map<string, boolean>();
  return async (where) => {
    if (!resource.settings.scope) return false;
    const fingerprint = fingerprintOf(where);
    let holds = known.get(fingerprint);
    if (holds !== undefined) return holds;
    for (const each of actions) {
      // A scope that fails says so where it is needed.
      const scope = await session.relatedScope(resource, each)?.catch(() => undefined);
      holds = scope !== undefined && implies(scope, where);
      if (!holds) break;
    }
    known.set(fingerprint, holds === true);
    return holds === true;
  };
}

async function ask(resource: Resource, action: RuleAction, rules: readonly FieldRule[]): Promise<Verdict[]> {
  const session = new Session(resource);
  const { manager } = session.database;
  const holdsInScope = scopeTest(session, resource, action);
  const verdicts: Verdict[] = [];
  for (const rule of rules) {
    const origin = `"fieldAccess.${rule.name}" of ${resource.label}`;
    const answer = await askApplication(
      resource,
      rule.compute,
      { action, manager, property: rule.name },
      origin,
    );
    if (answer === true) continue;
    // `request.user?.isAdmin` may well be undefined.
    const where = answer ? whereOf(resource, answer, origin, { inScope: true }) : undefined;
    if (!where || isNever(where)) verdicts.push({ rule });
    else if (!isAlways(where)) verdicts.push({ rule, where, holdsInScope: await holdsInScope(where) });
  }
  return verdicts;
}

/** What a resource's rules close to the running request. Nothing to wait for where there is no rule to ask. */
export function verdictsOf(resource: Resource, action: RuleAction): Promise<Verdict[]> | undefined {
  if (!resource.settings.fieldRules) return undefined;
  const rules = fieldRulesOf(resource)[action === 'read' ? 'read' : 'write'];
  if (rules.length === 0 || ambient()?.unscoped) return undefined;
  const known = findings()?.verdicts;
  const key = `${resource.id}${action}`;
  const verdicts = known?.get(key) ?? ask(resource, action, rules);
  known?.set(key, verdicts);
  return verdicts;
}

/**
 * The members that verdicts close on each of some rows. The database decides, with one query for each
 * distinct condition; a row without a key, or one that it doesn't have, meets none.
 */
export async function closedOn(
  session: Session,
  resource: Resource,
  verdicts: readonly Verdict[],
  keys: readonly (Key | undefined)[],
): Promise<Set<Member>[]> {
  const closed = keys.map(() => new Set<Member>());
  const known = keys.filter((key) => key !== undefined);
  const matches = new Map<string, Set<Key>>();
  const matching = async (where: RowCondition): Promise<Set<Key>> => {
    const lookup = { where, selection: NO_COLUMNS, readLock: session.readLock };
    const rows = known.length > 0 ? await rowsByKey(session, resource, resource.key, known, lookup) : [];
    return new Set(known.filter((_, index) => rows[index]));
  };
  for (const { rule, where } of verdicts) {
    const fingerprint = where && fingerprintOf(where);
    if (where && fingerprint && !matches.has(fingerprint)) matches.set(fingerprint, await matching(where));
    const open = matches.get(fingerprint ?? '');
    keys.forEach((key, index) => {
      if (!key || !open?.has(key)) for (const member of rule.members) closed[index].add(member);
    });
  }
  return closed;
}

/** The verdicts on reading, if the running request has them without asking a rule again. */
export function rememberedVerdictsOf(resource: Resource): Awaitable<Verdict[]> | undefined {
  if (fieldRulesOf(resource).read.length === 0) return [];
  return findings()?.verdicts.get(`${resource.id}read`);
}
