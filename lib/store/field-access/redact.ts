import type { Awaitable } from '../../core/awaitable';
import { ambient } from '../../core/context';
import { memo } from '../../core/memo';
import { fieldRulesOf } from '../../resource/field-rules';
import type { ResourceSet, Resource } from '../../resource/model';
import { type Recognizer, recognizerOf } from '../../resource/output/pass';
import { Redaction } from '../../resource/output/redaction';
import { knownKeyOf } from '../../resource/row-keys';
import type { Member } from '../../resource/row-shape';
import { reachableFrom } from '../../resource/output/mask';
import type { Entity } from '../../resource/typeorm';
import { Session } from '../session';
import { closedOn, verdictsOf } from './verdicts';

const recognizerIn = memo((resourceSet: ResourceSet): Recognizer => {
  const entities = resourceSet.dataSource.entityMetadatas.filter(({ isJunction }) => !isJunction);
  return recognizerOf(entities.map((metadata) => resourceSet.resource(metadata)));
});

const reachesReadRules = memo((resource: Resource) =>
  [...reachableFrom([resource])].some((each) => fieldRulesOf(each).read.length > 0),
);

async function applyVerdicts(
  redaction: Redaction,
  homeOf: (resource: Resource) => Awaitable<Resource>,
  areInScope = false,
): Promise<unknown> {
  const closed = new Map<Resource, Map<Entity, Set<Member>>>();
  for (const [resource, rows] of redaction.rows) {
    const home = await homeOf(resource);
    const all = (await verdictsOf(home, 'read')) ?? [];
    const verdicts = areInScope ? all.filter(({ holdsInScope }) => !holdsInScope) : all;
    const keys = rows.map((row) => knownKeyOf(resource, row));
    const members = await closedOn(new Session(home), home, verdicts, keys);
    closed.set(resource, new Map(rows.map((row, index) => [row, members[index]])));
  }
  return redaction.apply((resource, row) => closed.get(resource)?.get(row));
}

/**
 * Any result without the fields that `fieldAccess` closes to the running request, at any depth.
 * @param homeOf The same resource on the request's own data source, which is where its rows are asked about.
 */
export function redactAny(
  value: unknown,
  recognize: Recognizer,
  homeOf: (resource: Resource) => Awaitable<Resource>,
): Awaitable<unknown> {
  const redaction = new Redaction(value, recognize);
  return redaction.rows.size === 0 ? value : applyVerdicts(redaction, homeOf);
}

/** @param mayHoldOthers Whether a hook has had the rows, and may have hung rows of any entity on them. */
export function needsRedaction(resource: Resource, mayHoldOthers = false): boolean {
  return (
    resource.resourceSet.hasFieldRules &&
    (mayHoldOthers || reachesReadRules(resource)) &&
    !ambient()?.unscoped
  );
}

/**
 * A resource's rows without the fields that `fieldAccess` closes to the running request.
 * @param wereRead Whether they have just been read within the scope, which a write's rows needn't be in.
 */
export function redactRows(
  resource: Resource,
  rows: Entity[],
  mayHoldOthers = false,
  wereRead = false,
): Awaitable<Entity[]> {
  if (!needsRedaction(resource, mayHoldOthers)) return rows;
  const redaction = new Redaction(rows, recognizerIn(resource.resourceSet), resource);
  if (redaction.rows.size === 0) return rows;
  return applyVerdicts(redaction, (each) => each, wereRead && !mayHoldOthers) as Promise<Entity[]>;
}
