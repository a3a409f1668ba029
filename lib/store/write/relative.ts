import { invalidBody } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import { holdsNumbers, isIncrement, sumOf } from '../../resource/body/increment';
import { brokenRulesOf } from '../../resource/body/rules/row-rules';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { Session } from '../session';
import { linkChangeIn, type LinkList, listAfter } from './link-change';

/** Data whose values no longer depend on the stored row. */
export interface Resolved {
  readonly data: Entity;
  /** The properties that got their values here. No one has checked those against the entity's rules. */
  readonly computed: readonly string[];
  readonly links?: LinkList;
}

/** A copy in which a property can be set, also inside embedded objects, without touching the caller's data. */
function copyAlong(data: Entity, [name, ...rest]: readonly string[]): Entity {
  const prototype = Object.getPrototypeOf(data) as object | null;
  const copy = Object.assign(Object.create(prototype) as Entity, data);
  if (rest.length > 0 && data[name]) copy[name] = copyAlong(data[name] as Entity, rest);
  return copy;
}

/**
 * Works out what data says relative to a locked row: its increments, and a change of one link.
 * @param isWatched Hooks or listeners will see the result.
 */
export async function resolveRelative(
  session: Session,
  resource: Resource,
  given: Entity,
  previous: Entity,
  isWatched: boolean,
): Promise<Resolved> {
  let data = given;
  const computed: string[] = [];
  for (const field of resource.loadedFields) {
    const value = field.get(given);
    if (!isIncrement(value) || !holdsNumbers(field)) continue;
    const sum = sumOf(field, field.get(previous), value);
    const result = sum instanceof Invalid ? sum : field.codec.fromJson(sum);
    if (result instanceof Invalid) throw invalidBody([result.at(field.name)]);
    data = copyAlong(data, field.name.split('.'));
    field.set(data, result);
    computed.push(field.name);
  }

  const change = linkChangeIn(given);
  if (!change) return { data, computed };
  const links = await listAfter(session, change, previous, isWatched);
  const { name } = change.relation;
  data = copyAlong(data, name.split('.'));
  change.relation.set(data, [...links.after]);
  return { data, computed: isRepeat(links) ? computed : [...computed, name], links };
}

/** Whether a link change asks for what is so already. */
export function isRepeat(links: LinkList | undefined): boolean {
  return links !== undefined && links.before.length === links.after.length;
}

/** Holds what was worked out to the entity's class-validator rules. */
export async function assertRulesHold(
  resource: Resource,
  entity: Entity,
  computed: readonly string[],
): Promise<void> {
  const faults = [];
  for (const name of computed) faults.push(...(await brokenRulesOf(resource, entity, name)));
  if (faults.length > 0) throw invalidBody(faults);
}
