import { fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { isPartial } from '../../query/annotations';
import { isLinkable } from '../../resource/body/body-shape';
import { withheldRelated } from '../../resource/body/withheld';
import { isRow } from '../../resource/fields/accessor';
import { hashOfKey, type Key, keyOf } from '../../resource/keys';
import { hasLinkChanges } from '../../resource/linked-rows';
import type { ColumnField, EntityRelation } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { deleteLinks, insertLinks } from '../../sql/write/junction';
import type { Relinking } from '../change-log';
import { NO_COLUMNS, rowsByKey } from '../rows';
import type { Session } from '../session';
import { type Draft, needsSecondLook, visibleTargets } from './references';
import { shownRelated } from './shown';

/** One spelling of a many-to-many, as a parent was given it. */
interface List {
  readonly name: string;
  readonly keys: readonly Key[];
}

interface Wanted {
  readonly parent: number;
  readonly path: string;
  key: Key;
}

type Keys = ReadonlyMap<string, Key>;

function byHash(keys: readonly Key[]): Keys {
  return new Map(keys.map((key) => [hashOfKey(key), key]));
}

function isSameSet(keys: readonly Key[], others: Keys | undefined): boolean {
  const own = byHash(keys);
  return own.size === (others?.size ?? 0) && [...own.keys()].every((hash) => others?.has(hash));
}

/** The lists that an entity holds for a many-to-many: its rows, and its `@RelationId`. */
export function listsOf(relation: EntityRelation, entity: Entity): List[] {
  const ids = relation.source.relationIds.filter(({ link, spellsLink }) => spellsLink && link === relation);
  return [relation, ...ids].flatMap(({ name, get }) => {
    const given = get(entity) as unknown[] | null | undefined;
    const keys = (given ?? []).map((item) => (isRow(item) ? keyOf(relation.targetFields, item) : [item]));
    return given === undefined ? [] : { name, keys };
  });
}

/** Of lists that differ, the one that changes the links. */
function chosenList(lists: readonly List[], shown: Keys | undefined, path: string): List {
  const [first = lists[0], ...others] = lists.filter(({ keys }) => !isSameSet(keys, shown));
  const rival = others.find(({ keys }) => !isSameSet(keys, byHash(first.keys)));
  if (rival)
    throw invalidBody([fault(joinPath(path, rival.name), 'conflicting_link', { other: first.name })]);
  return first;
}

/** Refuses links to rows that the caller can't see, and gives the others their keys as the database spells them. */
async function findTargets(
  session: Session,
  relation: EntityRelation,
  links: readonly Wanted[],
): Promise<void> {
  if (links.length === 0) return;
  const rows = await visibleTargets(
    session,
    relation,
    links.map(({ key }) => key),
  );
  const faults = links.flatMap(({ path }, index) => (rows[index] ? [] : fault(path, 'missing_reference')));
  if (faults.length > 0) throw invalidBody(faults);
  links.forEach((each, index) => (each.key = keyOf(relation.targetFields, rows[index] as Entity)));
}

/**
 * Where the other side sets these links too, a link changes only under the locks of both its rows.
 * So a row's own lock keeps all its links as they were read.
 */
export async function lockOtherEnds(
  session: Session,
  relation: EntityRelation,
  fields: readonly ColumnField[],
  keys: readonly Key[],
): Promise<void> {
  const { metadata, source, target } = relation;
  const inverse = target.relations.get(metadata.inverseRelation?.propertyPath ?? '');
  const isSetThere = inverse && ((inverse.updatable && isLinkable(inverse)) || hasLinkChanges(inverse));
  // Rows of one table may link to each other at once, and a foreign key's own lock would then come too late.
  const isMutual = hasLinkChanges(relation) && target.metadata === source.metadata;
  if (keys.length === 0 || !(isSetThere || isMutual)) return;
  const lock = (): Promise<unknown> =>
    rowsByKey(session, target, fields, keys, {
      selection: NO_COLUMNS,
      lock: 'share',
    });
  const { database } = session;
  if (!database.dialect.syntax.locksNeedWriteAccess) return void (await lock());
  // A role that may only read the other side can't lock it, and has no rival there either.
  await database.transact(lock).catch((error: unknown) => {
    if (database.failureOf(error)?.kind !== 'privilege') throw error;
  });
}

/** Makes a many-to-many hold exactly the given rows. Gives what that has changed, by parent. */
export async function setLinks(
  session: Session,
  relation: EntityRelation,
  parents: readonly Draft[],
  areNew: boolean,
): Promise<[Draft, Relinking][]> {
  const { database } = session;
  const { ownFields, targetFields, settings } = relation;
  const linked = async (narrowed: boolean): Promise<Keys[]> => {
    const entities = parents.map(({ entity }) => entity);
    const known = parents.flatMap(({ links }) => (links?.relation === relation ? [links.before] : []));
    const isKnown = areNew || known.length === parents.length;
    const related = isKnown
      ? known
      : await shownRelated(session, relation, entities, targetFields, { narrowed });
    return related.map((rows) => byHash(rows.map((row) => keyOf(targetFields, row))));
  };
  const loaded = await linked(true);
  const present = (settings.where ?? settings.sql) === undefined ? loaded : await linked(false);
  const shown = loaded.map((keys, parent): Keys => {
    const withheld = withheldRelated(parents[parent].data, relation);
    return new Map([...keys].filter(([hash]) => !withheld.has(hash)));
  });

  const wanted = parents.flatMap(({ entity, data, path }, parent): Wanted[] => {
    // A partial list stands for itself and all the links that there are. A `@RelationId` is always whole.
    const lists = listsOf(relation, entity).map(({ name, keys }) => ({
      name,
      keys: isPartial(data, name) ? [...keys, ...(shown[parent]?.values() ?? [])] : keys,
    }));
    const { name, keys } = chosenList(lists, shown[parent], path);
    return keys.map((key, index) => ({ parent, key, path: joinPath(path, `${name}[${index}]`) }));
  });
  const fresh = wanted.filter(({ parent, key }) => !present[parent]?.has(hashOfKey(key)));
  await findTargets(session, relation, fresh);

  const kept = parents.map(() => new Map<string, Key>());
  for (const { parent, key } of wanted) kept[parent].set(hashOfKey(key), key);
  const linksOf = (parent: number, all: Keys | undefined, except: Keys | undefined): Key[] =>
    [...(all ?? [])]
      .filter(([hash]) => !except?.has(hash))
      .map(([, key]) => [...keyOf(ownFields, parents[parent].entity), ...key]);
  const dropped = parents.map((_, parent) => linksOf(parent, shown[parent], kept[parent]));
  const added = parents.map((_, parent) => linksOf(parent, kept[parent], present[parent]));
  const otherEnds = [...dropped, ...added].flat().map((link) => link.slice(ownFields.length));
  await lockOtherEnds(session, relation, targetFields, otherEnds);
  await deleteLinks(database, relation, dropped.flat());
  try {
    await insertLinks(database, relation, added.flat());
  } catch (error) {
    // The row was there a moment ago, and has been deleted since.
    if (database.failureOf(error)?.kind !== 'foreignKey') throw error;
    throw invalidBody(
      [
        fault(
          parents.length > 1 ? relation.name : joinPath(parents[0].path, relation.name),
          'missing_reference',
        ),
      ],
      error,
    );
  }
  if (needsSecondLook(session, relation)) await findTargets(session, relation, fresh);
  return parents.flatMap((draft, parent): [Draft, Relinking][] => {
    const [before, after] = [[...(shown[parent]?.values() ?? [])], [...kept[parent].values()]];
    return dropped[parent].length + added[parent].length > 0 ? [[draft, { relation, before, after }]] : [];
  });
}
