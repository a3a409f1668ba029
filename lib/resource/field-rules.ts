import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { memo } from '../core/memo';
import { lists } from './fields/access';
import type { ColumnField, EntityRelation, Resource } from './model';
import type { ScopeFunction } from './options/settings';
import { type Member, type RowShape, rowShapeOf } from './row-shape';

/** Stands for every property that a rule can close, each asked about by itself. */
export const EVERY_PROPERTY = '*';

/** One function of the `fieldAccess` option, with what it decides on. */
export interface FieldRule {
  /** The property that the option names. */
  readonly name: string;
  readonly compute: ScopeFunction;
  /** That property, what is embedded in it, and the other spellings of the same value. */
  readonly members: readonly Member[];
}

export type Side = 'read' | 'write';

/** Every member of a shape, those inside embedded objects too. */
export function allMembers({ members }: RowShape): Member[] {
  return [...members.values()].flatMap((member) => [
    member,
    ...(member.kind === 'embedded' ? allMembers(member.shape) : []),
  ]);
}

export function linkOf(member: Member): EntityRelation | undefined {
  if (member.kind === 'ids') return member.ids.link;
  return 'relation' in member ? member.relation : undefined;
}

/** The row's own columns that a member shows or sets. */
export function columnsOf(member: Member): readonly ColumnField[] {
  if (member.kind === 'field') return [member.field.aliasOf ?? member.field];
  const link = linkOf(member);
  return link?.owning ? link.ownFields : [];
}

/** Paths, tags and cursors spell these out, so they can't be kept from anyone. */
function identifies({ key, version }: Resource, member: Member): boolean {
  return (
    member.kind === 'field' && columnsOf(member).some((field) => key.includes(field) || field === version)
  );
}

/** The columns that are a member's alone. A link doesn't own a key's column, or one that another link shares. */
export function ownColumnsOf(resource: Resource, member: Member): readonly ColumnField[] {
  const link = member.kind === 'field' ? undefined : linkOf(member);
  const others = [...resource.relations.values()].filter((each) => each.owning && each !== link);
  const isOwn = (field: ColumnField): boolean =>
    !link || link.ownFields.length === 1 || !others.some(({ ownFields }) => ownFields.includes(field));
  return columnsOf(member).filter((field) => isOwn(field) && !(link && resource.key.includes(field)));
}

function sharesValue(resource: Resource, member: Member, other: Member): boolean {
  const link = linkOf(member);
  return (
    (link !== undefined && link === linkOf(other)) ||
    ownColumnsOf(resource, member).some((field) => columnsOf(other).includes(field))
  );
}

/** @param ruled The names that have a rule of their own on this side. */
function spellingsOf(resource: Resource, named: readonly Member[], ruled: readonly string[]): Member[] {
  const covers = (member: Member, other: Member): boolean =>
    // A foreign key with a rule of its own may stay open beside a closed relation: it shows less.
    !(member.kind === 'relation' && other.kind !== 'relation' && lists(ruled, other.path)) &&
    sharesValue(resource, member, other);
  return allMembers(rowShapeOf(resource)).filter(
    (other) =>
      named.includes(other) ||
      (!identifies(resource, other) && named.some((member) => covers(member, other))),
  );
}

const sharersOf = memo((resource: Resource): ReadonlyMap<string, readonly Member[]> => {
  const all = allMembers(rowShapeOf(resource));
  return new Map(
    all.map((member) => [
      member.path,
      [member, ...all.filter((other) => other !== member && sharesValue(resource, other, member))],
    ]),
  );
});

/**
 * The names by which a list of allowed properties allows this one: its own, and the other spellings of its
 * value. To read a foreign key isn't to read the related row.
 */
export function namesOpening(resource: Resource, path: string, side: Side): string[] {
  const members = sharersOf(resource).get(path);
  const isAlone = !members || (side === 'read' && members[0].kind === 'relation');
  return isAlone ? [path] : members.map((member) => member.path);
}

function rulesFor(resource: Resource, side: Side): FieldRule[] {
  const all = allMembers(rowShapeOf(resource));
  const every = all.filter(
    (member) =>
      member.kind !== 'embedded' && !member.hidden && !(side === 'read' && identifies(resource, member)),
  );
  const given = (resource.settings.fieldRules ?? []).flatMap(({ name, [side]: compute }) => {
    const names = name === EVERY_PROPERTY ? every.map(({ path }) => path) : [name];
    return compute ? names.map((each) => ({ name: each, compute })) : [];
  });
  const ruled = side === 'read' ? given.map(({ name }) => name) : [];
  return given.flatMap(({ name, compute }) => {
    const named = all.filter(({ path }) => lists([name], path));
    return named.length === 0 ? [] : { name, compute, members: spellingsOf(resource, named, ruled) };
  });
}

export const fieldRulesOf = memo((resource: Resource): Readonly<Record<Side, readonly FieldRule[]>> =>
  resource.settings.fieldRules
    ? { read: rulesFor(resource, 'read'), write: rulesFor(resource, 'write') }
    : { read: [], write: [] },
);

/** Whether some caller may be refused a member, on either side or on the given one. */
export function isRuled(resource: Resource, member: Member, side?: Side): boolean {
  const rules = fieldRulesOf(resource);
  return (side ? rules[side] : [...rules.read, ...rules.write]).some(({ members }) =>
    members.includes(member),
  );
}

/** The columns that some caller may be unable to read or to write. Whether a body needs one depends on who sends it. */
export const ruledColumnsOf = memo((resource: Resource): ReadonlySet<ColumnField> => {
  const { read, write } = fieldRulesOf(resource);
  return new Set(
    [...read, ...write].flatMap(({ members }) => members.flatMap((member) => ownColumnsOf(resource, member))),
  );
});

/**
 * Throws for a rule that would close nothing, or that can't hold.
 * @param family The names that the entity's parent and children have.
 */
export function checkFieldRules(resource: Resource, family: readonly string[]): void {
  const fail = (problem: string): never => {
    throw new ConfigurationError(resource.originOf('fieldAccess'), `"fieldAccess" ${problem}`);
  };
  const members = allMembers(rowShapeOf(resource));
  const names = [...members.map(({ path }) => path), ...family, EVERY_PROPERTY];
  for (const { name, ...sides } of resource.settings.fieldRules ?? []) {
    if (!names.includes(name))
      fail(
        `names "${name}", which ${resource.label} doesn't have.${didYouMean(name, names) || ' Declare a property that a hook adds in "computed".'}`,
      );
    for (const [side, compute] of Object.entries(sides)) {
      if (side !== 'read' && side !== 'write')
        fail(`has "${side}" for "${name}". A rule is "read" or "write".`);
      if (typeof compute !== 'function') fail(`needs a function as "${side}" of "${name}".`);
    }
    if (sides.read && members.some((member) => lists([name], member.path) && identifies(resource, member)))
      fail(
        `can't keep "${name}" from readers, as paths and tags show a row's key and version. Use "scope" or "hidden".`,
      );
  }
}
