import { after, type Awaitable } from '../../core/awaitable';
import { problemOf } from '../../core/errors/problem';
import { memo } from '../../core/memo';
import { type Closure, NOTHING_CLOSED } from '../../query/check/closure';
import type { Field, Relation } from '../../query/model';
import { followRelations, normalizePath } from '../../query/path';
import { EVERY_PROPERTY, type FieldRule, fieldRulesOf, ownColumnsOf } from '../../resource/field-rules';
import type { ListRules, Resource } from '../../resource/model';
import { reachableFrom } from '../../resource/output/mask';
import type { Member } from '../../resource/row-shape';
import { Session } from '../session';
import { findings, type Verdict, verdictsOf } from './verdicts';

const hasReadRules = (resource: Resource): boolean => fieldRulesOf(resource).read.length > 0;
const reachesRules = memo((resource: Resource) => [...reachableFrom([resource])].filter(hasReadRules));

/** The resources with rules that a list's queries can name. A named filter may lead anywhere. */
const ruledIn = memo(({ model, allowList, options }: ListRules): Resource[] => {
  if (options.namedFilters?.size || options.declaredFilters?.size) return reachesRules(model as Resource);
  const names = [
    ...allowList.relations.keys(),
    ...Object.keys(options.filterableColumns ?? {}),
    ...(options.sortableColumns ?? []),
    ...(options.searchableColumns ?? []),
    ...(options.defaultSortBy ?? []).map(([name]) => name),
  ].flatMap((name) => normalizePath(name).split('~'));
  const related = names.flatMap((name) => followRelations(model, name).hops.map(({ target }) => target));
  return ([...new Set([model, ...related])] as Resource[]).filter(hasReadRules);
});

function partsOf(resource: Resource, member: Member): (Field | Relation)[] {
  const relation = 'relation' in member ? member.relation : undefined;
  const implicit = ownColumnsOf(resource, member).filter((field) => field.implicit);
  return [member.kind === 'field' ? member.field : [], relation ?? [], implicit].flat();
}

const partsOfRule = memo((resource: Resource) =>
  memo(({ members }: FieldRule) => members.flatMap((member) => partsOf(resource, member))),
);

/** A related entity's rule may need a user that this route lacks. It says so once its rows are really reached. */
function allClosed(resource: Resource): Verdict[] {
  return fieldRulesOf(resource).read.map((rule) => ({ rule, where: { kind: 'and', items: [] } }));
}

/** Only such a rule makes a forbidden entity's fields look unknown, so only then is its scope asked. */
function hasRuleForAll({ settings }: Resource): boolean {
  return settings.fieldRules?.some(({ name, read }) => read && name === EVERY_PROPERTY) ?? false;
}

async function isForbiddenToRead(resource: Resource): Promise<boolean> {
  try {
    await new Session(resource).scope(resource, 'read');
    return false;
  } catch (error) {
    return problemOf(error)?.code === 'forbidden';
  }
}

async function closureIn(root: Resource, resources: readonly Resource[]): Promise<Closure> {
  const [unreadable, unqueryable] = [new Set<Field | Relation>(), new Set<Field | Relation>()];
  let key = '';
  for (const resource of resources) {
    const asking = verdictsOf(resource, 'read');
    const verdicts = await (resource === root ? asking : asking?.catch(() => allClosed(resource)));
    for (const { rule, where, holdsInScope } of verdicts ?? []) {
      if (holdsInScope) continue;
      key += `${resource.id}.${rule.name}${where ? '?' : '!'}`;
      for (const part of partsOfRule(resource)(rule)) {
        unqueryable.add(part);
        if (!where) unreadable.add(part);
      }
    }
  }
  const isForbidden = unreadable.size > 0 && hasRuleForAll(root) && (await isForbiddenToRead(root));
  const closure = { key: isForbidden ? `${key}403` : key, unreadable, unqueryable, isForbidden };
  findings()?.closures.set(resources, closure);
  return closure;
}

/** What `fieldAccess` closes to the running request, of all that a list reaches. */
export function closureOf(rules: ListRules): Awaitable<Closure> {
  const root = rules.model as Resource;
  const resources = root.resourceSet.hasFieldRules ? ruledIn(rules.closing(NOTHING_CLOSED)) : undefined;
  if (!resources?.length) return NOTHING_CLOSED;
  return findings()?.closures.get(resources) ?? closureIn(root, resources);
}

/** A list's rules as they hold for the running request. */
export function callerRules(rules: ListRules): Awaitable<ListRules> {
  return after(closureOf(rules), (closure) => rules.closing(closure));
}
