import { fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { isObject } from '../../resource/body/read-body';
import { hashOfKey, type Key, keyOf } from '../../resource/keys';
import type { ColumnField, EntityRelation } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Loader } from '../../sql/read/loader';
import { deleteLinks, insertLinks } from '../../sql/write/junction';
import type { Session } from '../session';
import { copyOf } from './assign';
import { visibleTargets } from './references';

/** A parent that has been written, and what it was given for one relation. */
export interface Parent {
  readonly entity: Entity;
  readonly path: string;
  readonly given: unknown;
}

/**
 * What each parent has through a relation, as a GET would show it. Only those rows are ever
 * unlinked or removed: a client can't mean to drop what it can't see.
 */
export async function shownRelated(
  session: Session,
  relation: EntityRelation,
  parents: readonly Pick<Parent, 'entity'>[],
  fields: readonly ColumnField[],
  { narrowed = true } = {},
): Promise<Entity[][]> {
  const include = { relation, selection: { fields, includes: [] } };
  const visibility = await session.visibility(relation.source, {
    selection: { fields: [], includes: [include] },
  });
  const copies = parents.map(({ entity }) => copyOf(relation.source, entity, relation.ownFields));
  await new Loader(session.database, { intent: 'fresh' }).into(
    copies,
    include,
    narrowed ? visibility : { ...visibility, narrowing: new Map() },
  );
  return copies.map((copy) => [relation.get(copy) ?? []].flat() as Entity[]);
}

/** Makes a many-to-many hold exactly the given rows. */
export async function setLinks(
  session: Session,
  relation: EntityRelation,
  parents: readonly Parent[],
  areNew: boolean,
): Promise<void> {
  const { ownFields, targetFields, settings } = relation;
  const keysOf = (rows: readonly Entity[] = []): Map<string, Key> =>
    new Map(rows.map((row) => keyOf(targetFields, row)).map((key) => [hashOfKey(key), key]));
  const shown = areNew ? [] : await shownRelated(session, relation, parents, targetFields);
  const isNarrowed = !areNew && (settings.where ?? settings.sql) !== undefined;
  const present = (
    isNarrowed ? await shownRelated(session, relation, parents, targetFields, { narrowed: false }) : shown
  ).map(keysOf);

  const wanted = parents.flatMap(({ given, path }, parent) =>
    ((given ?? []) as unknown[]).map((item, index) => {
      const key = isObject(item) ? keyOf(targetFields, item) : [item];
      return { parent, key, path: joinPath(path, `${relation.name}[${index}]`) };
    }),
  );
  const fresh = wanted.filter(({ parent, key }) => !present[parent]?.has(hashOfKey(key)));
  const rows =
    fresh.length > 0
      ? await visibleTargets(
          session,
          relation,
          fresh.map(({ key }) => key),
        )
      : [];
  const faults = fresh.flatMap(({ path }, index) => (rows[index] ? [] : fault(path, 'missing_reference')));
  if (faults.length > 0) throw invalidBody(faults);
  // As the database spells them.
  fresh.forEach((each, index) => (each.key = keyOf(targetFields, rows[index] as Entity)));

  const kept = parents.map(() => new Map<string, Key>());
  for (const { parent, key } of wanted) kept[parent].set(hashOfKey(key), key);
  const linksOf = (parent: number, all: Map<string, Key>, except: Map<string, Key> | undefined): Key[] =>
    [...all]
      .filter(([hash]) => !except?.has(hash))
      .map(([, key]) => [...keyOf(ownFields, parents[parent].entity), ...key]);
  await deleteLinks(
    session.database,
    relation,
    shown.flatMap((related, parent) => linksOf(parent, keysOf(related), kept[parent])),
  );
  await insertLinks(
    session.database,
    relation,
    kept.flatMap((keys, parent) => linksOf(parent, keys, present[parent])),
  );
}
