import type { AnyAbility, SubjectType } from '@casl/ability';
import { currentContext, type RequestContext } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { refusal } from '../core/errors/refusals';
import { isNever } from '../query/predicate';
import type { Resource, RowCondition } from '../resource/model';
import type { Action, FieldRuleContext, ScopeContext } from '../resource/options/resource-config';
import { unscoped } from '../resource/scope';
import { PREDICATE } from '../resource/where';
import { type Question, rowsAllowed } from './rules';

/** What the function that builds a caller's ability is given. */
export type AbilityContext = Pick<ScopeContext, 'request' | 'manager'>;

/** How `caslAccess()` names actions and subjects. */
export interface CaslOptions {
  /** The ability's name for an action. Default: the same, but `list` counts as `read`, and `restore` and `purge` as `delete`. */
  actions?: { readonly [Name in Action]?: string };
  /** The subject type of an entity's rows. Default: its class or its name, whichever the ability uses. */
  subject?: (context: Pick<ScopeContext, 'entity' | 'name'>) => SubjectType;
}

/** A where object that only this library can read. It may be spread into one of your own. */
export type Condition = Record<never, never>;

/** Options for `forRoot()` or for a resource. */
export interface CaslAccess {
  readonly scope: (context: ScopeContext) => Promise<Condition>;
  readonly fieldAccess: {
    readonly '*': Readonly<Record<'read' | 'write', (context: FieldRuleContext) => Promise<Condition>>>;
  };
}

const ORIGIN = 'caslAccess()';

/** The action that each one counts as, unless it has a name of its own. */
const ACTIONS: Readonly<Record<Action, Action>> = {
  list: 'read',
  read: 'read',
  create: 'create',
  update: 'update',
  delete: 'delete',
  restore: 'delete',
  purge: 'delete',
};

/** Builds the running request's ability. */
export type AbilityFunction = (context: AbilityContext) => AnyAbility | Promise<AnyAbility>;

/** Calls the function once for a request, and again if a guard has put another user on it since. */
function oncePerCaller(abilityOf: AbilityFunction): (context: AbilityContext) => Promise<AnyAbility> {
  const known = new WeakMap<RequestContext, { user: unknown; ability: AnyAbility }>();
  return async ({ request, manager }) => {
    const context = currentContext();
    const user: unknown = request.user;
    const earlier = context && known.get(context);
    if (earlier && earlier.user === user) return earlier.ability;
    // It may look the caller's roles up through a service, whose scope would call it again.
    const ability = await unscoped(() => abilityOf({ request, manager }));
    if (typeof (ability as Partial<AnyAbility> | undefined)?.possibleRulesFor !== 'function')
      throw new ConfigurationError(
        ORIGIN,
        'its function must give an ability, as createMongoAbility() does.',
      );
    if (context) known.set(context, { user, ability });
    return ability;
  };
}

/**
 * A CASL ability as a resource's scope and field rules. An action that no rule allows is a 403.
 *
 * @example CrudModule.forRoot({ ...caslAccess(({ request }) => abilityFor(request.user)) })
 */
export function caslAccess(
  abilityOf: AbilityFunction,
  { actions = {}, subject }: CaslOptions = {},
): CaslAccess {
  const unknown = Object.keys(actions).find((name) => !Object.hasOwn(ACTIONS, name));
  if (unknown)
    throw new ConfigurationError(
      ORIGIN,
      `"actions" names "${unknown}", which is none of ${Object.keys(ACTIONS).join(', ')}.`,
    );
  const callersAbility = oncePerCaller(abilityOf);

  const questionOf = async (context: ScopeContext): Promise<Question> => ({
    ability: await callersAbility(context),
    action: actions[context.action] ?? actions[ACTIONS[context.action]] ?? ACTIONS[context.action],
    entity: context.entity,
    subject,
  });

  const fieldRule = async (context: FieldRuleContext): Promise<Condition> => {
    const field = { path: context.property, side: context.action === 'read' ? 'read' : 'write' } as const;
    const question = await questionOf(context);
    return { [PREDICATE]: (resource: Resource) => rowsAllowed(resource, { ...question, field }) };
  };

  const scope = async (context: ScopeContext): Promise<Condition> => {
    const question = await questionOf(context);
    const allowed = (resource: Resource): RowCondition => {
      const where = rowsAllowed(resource, question);
      if (isNever(where)) throw refusal(403, 'forbidden');
      return where;
    };
    return { [PREDICATE]: allowed };
  };

  return { scope, fieldAccess: { '*': { read: fieldRule, write: fieldRule } } };
}
