import { ConfigurationError } from '../core/errors/configuration.error';
import { nearest } from '../core/errors/nearest';
import { checkListOptions, NameCheck } from '../query/check/list-options.check';
import { followRelations } from '../query/path';
import { writeAccess } from './body/body-access';
import { holdsNumbers } from './body/increment';
import { checkFieldRules, fieldRulesOf } from './field-rules';
import { lists } from './fields/access';
import { routedRelations } from './linked-rows';
import { listOptions } from './list-rules';
import type { EntityRelation, Resource } from './model';
import { decoratedSettings } from './options/declaration';
import { ACCESS_OPTIONS, type ListSettings } from './options/settings';
import { whereOf } from './where';

const SECRET = /passw(or)?d|passphrase|secret|token|api_?key|private_?key/i;

/** Every name that an access list may hold: the entity's own, and its parent's and children's. */
function propertyNames({ metadata }: Resource): string[] {
  const family = [
    metadata,
    ...metadata.childEntityMetadatas,
    ...(metadata.parentEntityMetadata ? [metadata.parentEntityMetadata] : []),
  ];
  return family
    .flatMap((each) => [
      ...each.columns,
      ...each.relations,
      ...each.relationIds.map((id) => ({ propertyPath: id.propertyName })),
    ])
    .map((each) => each.propertyPath);
}

function checkAccess(resource: Resource, check: NameCheck): void {
  const { computed, queryFields } = resource.settings;
  const names = [...propertyNames(resource), ...Object.keys({ ...computed, ...queryFields })];
  const decorated = decoratedSettings(resource.metadata.target);
  for (const option of ACCESS_OPTIONS) {
    for (const name of resource.settings[option] ?? []) {
      // A decorator sits on its property, so it can't misspell it.
      if (decorated.some((settings) => settings[option]?.includes(name))) continue;
      const { hops, rest } = followRelations(resource, name);
      if (hops.length > 0 && (rest !== '' || hops.length > 1)) {
        const target = hops[0].target.label;
        check.fail(
          option,
          `names "${name}", which belongs to ${target}. List it in the options of ${target}.`,
        );
      }
      if (names.some((each) => lists([name], each))) continue;
      // Input for a hook leaves no trace in the metadata. Only a near miss of a column gives a slip away.
      const isInput =
        option === 'writeOnly' &&
        !name.includes('.') &&
        !nearest(
          name,
          names.filter((each) => !each.startsWith(name)),
        );
      if (!isInput && !(option !== 'writeOnly' && resource.settings.writeOnly?.includes(name)))
        check.unknown(option, name);
    }
  }
}

function checkRelationOptions(resource: Resource, check: NameCheck): void {
  for (const [name, options] of Object.entries(resource.settings.relationOptions ?? {})) {
    const relation = resource.relations.get(name) ?? check.unknown('relationOptions', name, true);
    const related = new NameCheck(relation.target, () => resource.originOf('relationOptions'));
    related.fields(
      `relationOptions.${name}.sortBy`,
      options?.sortBy?.map(([path]) => path),
      true,
    );
    if (typeof options?.where === 'object')
      whereOf(relation.target, options.where, resource.originOf('relationOptions'));
    const { limit, sortBy } = options ?? {};
    const isFirstOfMany = limit === 1 && sortBy !== undefined && !relation.owning;
    if (limit !== undefined && !isFirstOfMany && !(relation.many && Number.isInteger(limit) && limit > 0)) {
      check.fail(`relationOptions.${name}.limit`, 'must be a whole number above 0, on a to-many relation.');
    }
  }
}

function leadsToChildren(relation: EntityRelation, above: EntityRelation | undefined): boolean {
  const { metadata, source, target, name, targetFields } = relation;
  if (relation.junction) return false;
  const isWayBack = metadata.isTreeParent || metadata === above?.metadata.inverseRelation;
  if (!relation.owning) return !(isWayBack && above?.owning);
  return (
    !isWayBack &&
    !source.fields.has(name) &&
    targetFields.every((field) => target.loadedFields.includes(field))
  );
}

function checkNestedWrites(resource: Resource, check: NameCheck): void {
  check.relations('nestedWrites', resource.settings.nestedWrites);
  for (const name of resource.settings.nestedWrites ?? []) {
    const hops = followRelations(resource, name).hops as EntityRelation[];
    if (!hops.every((hop, index) => leadsToChildren(hop, hops[index - 1]))) {
      check.fail(
        'nestedWrites',
        `names "${name}", whose rows ${resource.label} doesn't own. It takes no many-to-many, no way back to a parent, and no relation that is also a column.`,
      );
    }
  }
}

function checkLinkRoutes(resource: Resource, check: NameCheck): void {
  const { linkRoutes = [] } = resource.settings;
  if (!Array.isArray(linkRoutes)) check.fail('linkRoutes', 'must be a list of relations.');
  check.relations('linkRoutes', linkRoutes);
  for (const name of linkRoutes as readonly string[]) {
    const relation = resource.relations.get(name);
    if (!relation?.many)
      check.fail('linkRoutes', `names "${name}", which is no to-many relation of ${resource.label} itself.`);
    if (relation.settings.filter)
      check.fail(
        'linkRoutes',
        `names "${name}", whose rows are filtered after loading and so can't be paged. Use "relationOptions.${name}.where".`,
      );
    assertHasKey(relation.target);
  }
}

function checkIncrementable(resource: Resource, check: NameCheck): void {
  const { incrementable = [] } = resource.settings;
  if (!Array.isArray(incrementable)) check.fail('incrementable', 'must be a list of columns.');
  for (const name of incrementable as readonly string[]) {
    const fail = (problem: string): never => check.fail('incrementable', `names "${name}", ${problem}.`);
    if (followRelations(resource, name).hops.length > 0)
      fail(`which is no column of ${resource.label} itself`);
    const field = resource.fields.get(name) ?? check.unknown('incrementable', name);
    if (!holdsNumbers(field)) fail('which holds no numbers');
    if (!field.readable) fail('which is hidden from clients');
    if (!writeAccess(resource, field).updatable) fail("which clients can't update");
  }
}

export function assertHasKey(resource: Resource): void {
  if (resource.key.length > 0) return;
  throw new ConfigurationError(
    resource.originOf('key'),
    `${resource.label} has no primary key, so its pages would have no stable order. Name the columns that identify a row in the "key" option.`,
  );
}

/** Checks one route's own list options. */
export function checkListSettings(
  resource: Resource,
  settings: ListSettings,
  origin: (option: string) => string,
): void {
  assertHasKey(resource);
  // What a route leaves unsaid about filters and search is the resource's.
  const { filters, searchableColumns } = resource.settings;
  const own = {
    ...settings,
    filters: { ...filters, ...settings.filters },
    searchableColumns: settings.searchableColumns ?? searchableColumns,
  };
  checkListOptions(listOptions(resource, own, origin), new NameCheck(resource, origin));
  if (settings.where) whereOf(resource, settings.where, origin('where'));
}

/** Throws for an option that doesn't fit the entity. */
export function checkResource(resource: Resource): void {
  const origin = (option: string): string => resource.originOf(option);
  const check = new NameCheck(resource, origin);
  checkAccess(resource, check);
  checkFieldRules(resource, propertyNames(resource));
  checkListSettings(resource, resource.settings, origin);
  checkRelationOptions(resource, check);
  checkNestedWrites(resource, check);
  checkLinkRoutes(resource, check);
  checkIncrementable(resource, check);
}

/** A warning for each column that clients can read, here or through a listed relation, and that is named like a secret. */
function secretWarnings(resource: Resource): string[] {
  const related = [...resource.rules.allowList.relations.values()].map(
    (hops) => hops[hops.length - 1].target as Resource,
  );
  const routed = routedRelations(resource).map(({ target }) => target);
  return [...new Set([resource, ...related, ...routed])].flatMap((each) =>
    [...each.fields.values()]
      .filter(
        (field) =>
          field.readable &&
          SECRET.test(field.name) &&
          !isClosedToSome(each, field.name) &&
          !['boolean', 'timestamp', 'integer'].includes(field.codec.kind),
      )
      .map(
        (field) =>
          `${each.label}.${field.name} looks like a secret, and clients can read it. List it in "hidden" or "writeOnly".`,
      ),
  );
}

function isClosedToSome(resource: Resource, name: string): boolean {
  return fieldRulesOf(resource).read.some(({ members }) => members.some(({ path }) => path === name));
}

function orderWarnings({ relations, label }: Resource): string[] {
  return [...relations.values()].flatMap(({ name, settings, target }) =>
    (settings.sortBy ?? [])
      .filter(([path]) => isClosedToSome(target, path))
      .map(
        ([path]) =>
          `"relationOptions.${name}" of ${label} sorts by "${path}", which "fieldAccess" keeps from some callers. They see the order. Sort by another field.`,
      ),
  );
}

function eagerWarnings({ metadata, settings, brokenRelations }: Resource): string[] {
  return (settings.loadEagerRelations ? metadata.eagerRelations : []).flatMap(({ propertyPath }) => {
    const flaw = brokenRelations?.get(propertyPath);
    return flaw ? `"loadEagerRelations" leaves "${propertyPath}" out, as ${flaw}` : [];
  });
}

function selectsColumns(relation: EntityRelation): boolean {
  try {
    return relation.settings.columns?.(relation) !== undefined;
  } catch {
    // The condition insists on a request.
    return false;
  }
}

function columnWarnings({ rules }: Resource): string[] {
  return [...rules.allowList.relations.values()]
    .map((hops) => hops[hops.length - 1] as EntityRelation)
    .filter(selectsColumns)
    .map(
      ({ source, name }) =>
        `The select() in the condition of ${source.label}.${name} holds in loadRelations() only, and routes answer with whole rows. List a secret column in "hidden".`,
    );
}

/** What the start should say of a resource that it can serve all the same. */
export function resourceWarnings(resource: Resource): string[] {
  return [
    ...secretWarnings(resource),
    ...eagerWarnings(resource),
    ...orderWarnings(resource),
    ...columnWarnings(resource),
  ];
}
