import { fault, joinPath } from '../../core/errors/fault';
import { blame, invalidBody, refusal } from '../../core/errors/refusals';
import { and, not } from '../../query/predicate';
import { isUndecided, nameInBody } from '../../resource/body/body-access';
import { emptiedBy, heldRelations, nestedBelow } from '../../resource/body/body-shape';
import { isRow } from '../../resource/fields/accessor';
import { isComplete, keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { findRows, liveness } from '../rows';
import { forOutcome } from './outcome';
import type { Draft } from './references';
import { shownRelated } from './shown';
import { isSameKey } from './spellings';
import { childOptions, type Input, type WriteOptions, type Writes } from './write';

/** A new row, or a locked one. */
type Parent = Draft & { readonly previous?: Entity };

interface Outcome {
  readonly relation: EntityRelation;
  /** The child that the parent has let go of. */
  readonly dropped?: Entity;
}

function pathOf({ path }: Parent, { name }: EntityRelation): string {
  return joinPath(path, name);
}

function link(relation: EntityRelation, { entity }: Parent, child: Entity): void {
  relation.set(entity, child);
  relation.ownFields.forEach((field, part) => field.set(entity, relation.targetFields[part].get(child)));
}

/**
 * The nested children whose keys their parents hold, as a user holds its profile's. They are written before
 * their parents and removed after them. Only creating a child gives a parent its key: if data could set
 * the key, it could take another's row and then change it.
 */
export class HeldChildren {
  private readonly outcomes = new Map<Entity, Outcome[]>();
  /** The keys that parents had before they were given their children. */
  private readonly keys = new Map<Parent, Map<ColumnField, unknown>>();

  private constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly forced: ReadonlyMap<ColumnField, unknown>,
    /** The relations whose children this write takes. */
    readonly written: ReadonlySet<EntityRelation>,
    /** Those, and the ones that the entity's own routes take while this write is another entity's. */
    readonly guarded: ReadonlySet<EntityRelation>,
  ) {}

  /** Nothing where the resource has none. @param forced The values that the scope fixes. */
  static of(
    writes: Writes,
    resource: Resource,
    options: WriteOptions,
    forced: ReadonlyMap<ColumnField, unknown>,
  ): HeldChildren | undefined {
    const own = resource.settings.nestedWrites;
    if (!own && !options.nestedWrites) return undefined;
    const written = heldRelations(resource, options.nestedWrites ?? own);
    const guarded = new Set([...written, ...heldRelations(resource, own)]);
    if (guarded.size === 0) return undefined;
    return new HeldChildren(writes, resource, options, forced, new Set(written), guarded);
  }

  /** Whether a column is a child's key, which a PUT doesn't reset. */
  keeps(field: ColumnField): boolean {
    return [...this.guarded].some((relation) => emptiedBy(relation).includes(field));
  }

  /** Before the parent's hooks: refuses data that changes a key, and shows the hooks the given children. */
  admit(parent: Parent): void {
    const { data, entity } = parent;
    const fields = [...this.guarded].flatMap(({ ownFields }) => ownFields);
    this.keys.set(parent, new Map(fields.map((field) => [field, field.get(entity)])));
    for (const relation of this.guarded) {
      const given = this.written.has(relation) ? relation.get(data) : undefined;
      this.assertSameLink(relation, parent, given);
      if (given !== undefined) relation.set(entity, given);
    }
  }

  /** After the parents' hooks: creates and changes the children, and gives the parents their keys. */
  async write(parents: readonly Parent[]): Promise<void> {
    for (const relation of this.written) {
      const { target } = relation;
      const nestedWrites = nestedBelow(
        this.options.nestedWrites ?? this.resource.settings.nestedWrites,
        relation,
      );
      const options = childOptions({ ...this.options, nestedWrites });
      const additions: (Input & { parent: Parent })[] = [];
      for (const parent of parents) {
        const given = this.childOf(relation, parent);
        if (given === undefined) continue;
        const stored = await this.storedChild(relation, parent, given !== null);
        if (given === null) this.letGo(relation, parent, stored);
        else if (stored) await this.change(relation, parent, stored, given, options);
        else additions.push({ ...this.addition(relation, parent, given), parent });
      }
      const created = additions.length > 0 ? await this.writes.create(target, additions, options) : [];
      created.forEach((child, index) => this.adopt(relation, additions[index].parent, child));
    }
  }

  /** Once the parent is stored: removes the children that it let go of. Gives the relations that have changed. */
  async settle(parent: Draft): Promise<EntityRelation[]> {
    const outcomes = this.outcomes.get(parent.entity) ?? [];
    for (const { relation, dropped } of outcomes) {
      if (!dropped || (await this.isShared(relation, parent, dropped))) continue;
      const { target } = relation;
      try {
        const removed = await this.writes.remove(target, whereKeys(target.key, [keyOf(target.key, dropped)]));
        if (removed.length === 0) throw refusal(403, 'out_of_scope');
      } catch (error) {
        throw blame(pathOf(parent, relation), error);
      }
    }
    return outcomes.map(({ relation }) => relation);
  }

  private note({ entity }: Parent, outcome: Outcome): void {
    this.outcomes.set(entity, [...(this.outcomes.get(entity) ?? []), outcome]);
  }

  private assertSameLink(relation: EntityRelation, parent: Parent, given: unknown): void {
    const { entity, previous, path } = parent;
    const changed = relation.ownFields.findLast(
      (field) => !this.forced.has(field) && !isSameKey(field.get(entity), previous && field.get(previous)),
    );
    if (!changed) return;
    const wasLinked = previous !== undefined && isComplete(keyOf(relation.ownFields, previous));
    const isLinked = isComplete(keyOf(relation.ownFields, entity));
    // A key beside a new child is held to that child's once it exists.
    const isHarmless = wasLinked ? !isLinked && given === null : !isLinked || isRow(given);
    if (!isHarmless) throw invalidBody([fault(joinPath(path, nameInBody(changed)), 'not_permitted')]);
  }

  private childOf(relation: EntityRelation, parent: Parent): Entity | null | undefined {
    const child = relation.get(parent.entity);
    if (relation.get(parent.data) === undefined) {
      // A hook may give a new row a child of its own.
      const isNew = isRow(child) && relation.targetFields.every((field) => field.get(child) === undefined);
      return isNew && !parent.previous ? child : undefined;
    }
    for (const field of relation.ownFields) field.set(parent.entity, this.keys.get(parent)?.get(field));
    if (child === undefined || child === null || isRow(child)) return child;
    throw invalidBody([fault(pathOf(parent, relation), 'invalid_value.object')]);
  }

  /** @param isReplaced A live child that the caller can't see then refuses the write, which would orphan it. */
  private async storedChild(
    relation: EntityRelation,
    parent: Parent,
    isReplaced: boolean,
  ): Promise<Entity | undefined> {
    const { session } = this.writes;
    const { target, ownFields, targetFields } = relation;
    const { previous } = parent;
    if (!previous || !isComplete(keyOf(ownFields, previous))) return undefined;
    const fields = [...new Set([...target.key, ...targetFields])];
    const [[shown]] = await shownRelated(session, relation, [previous], fields);
    if (shown || !isReplaced) return shown;
    const where = and(whereKeys(targetFields, [keyOf(ownFields, previous)]), liveness(target));
    const selection = { fields, includes: [] };
    const [unseen] = await findRows(session, target, { where, selection, lock: session.readLock });
    if (unseen) throw blame(pathOf(parent, relation), refusal(403, 'out_of_scope'));
    return undefined;
  }

  /** Null is also how a child is answered that the caller can't see. That one stays. */
  private letGo(relation: EntityRelation, parent: Parent, stored: Entity | undefined): void {
    const { entity, previous } = parent;
    if (!stored) {
      if (previous) relation.set(entity, undefined);
      for (const field of relation.ownFields)
        if (previous && (field.implicit || isComplete(keyOf(relation.ownFields, previous))))
          field.set(entity, field.get(previous));
      return;
    }
    const emptied = emptiedBy(relation);
    if (emptied.some((field) => !field.nullable || this.forced.has(field)))
      throw invalidBody([fault(pathOf(parent, relation), 'not_nullable')]);
    for (const field of emptied) field.set(entity, null);
    this.note(parent, { relation, dropped: stored });
  }

  private async change(
    relation: EntityRelation,
    parent: Parent,
    stored: Entity,
    given: Entity,
    options: WriteOptions,
  ): Promise<void> {
    const { writes } = this;
    const { target, targetFields } = relation;
    const path = pathOf(parent, relation);
    const data = isUndecided(given) ? forOutcome(target, given, 'updatable', target.key) : given;
    const before = writes.session.changes;
    const [child] = await writes.update(target, [{ data, path, key: keyOf(target.key, stored) }], options);
    const hasNewKey = targetFields.some((field) => !isSameKey(field.get(child), field.get(stored)));
    if (hasNewKey) link(relation, parent, child);
    else if (!relation.ownFields.some((field) => field.implicit)) relation.set(parent.entity, undefined);
    if (writes.session.changes === before) return;
    if (await this.isShared(relation, parent, child))
      throw blame(path, refusal(409, 'still_referenced', { entity: target.label }));
    this.note(parent, { relation });
  }

  private addition(relation: EntityRelation, parent: Parent, given: Entity): Input {
    const { target } = relation;
    const path = pathOf(parent, relation);
    if (target.key.some((field) => field.column.isGenerated && (field.get(given) ?? null) !== null))
      throw invalidBody([fault(path, 'missing_reference')]);
    return { data: isUndecided(given) ? forOutcome(target, given, 'creatable', target.key) : given, path };
  }

  /** A part of the key that the parent already has, such as its tenant's, must be the new child's too. */
  private adopt(relation: EntityRelation, parent: Parent, child: Entity): void {
    const { entity, previous, path } = parent;
    const isStale = (field: ColumnField): boolean =>
      previous !== undefined &&
      isSameKey(field.get(entity), field.get(previous)) &&
      emptiedBy(relation).includes(field) &&
      !this.resource.key.includes(field);
    const clash = relation.ownFields.find((field, part) => {
      const isFree = !this.forced.has(field) && ((field.get(entity) ?? null) === null || isStale(field));
      return !isFree && !isSameKey(field.get(entity), relation.targetFields[part].get(child));
    });
    if (clash)
      throw invalidBody([
        fault(joinPath(path, nameInBody(clash)), 'conflicting_link', { other: pathOf(parent, relation) }),
      ]);
    link(relation, parent, child);
    this.note(parent, { relation });
  }

  /** Whether another parent has this child too, as a many-to-one allows. Deleted parents and other scopes count. */
  private async isShared(relation: EntityRelation, { entity }: Draft, child: Entity): Promise<boolean> {
    const { metadata, ownFields, targetFields } = relation;
    if (metadata.isOneToOne && metadata.createForeignKeyConstraints) return false;
    const { resource, writes } = this;
    const where = and(
      whereKeys(ownFields, [keyOf(targetFields, child)]),
      not(whereKeys(resource.key, [keyOf(resource.key, entity)])),
    );
    const selection = { fields: resource.key, includes: [] };
    const lookup = { where, selection, limit: 1, lock: writes.session.readLock };
    return (await findRows(writes.session, resource, lookup)).length > 0;
  }
}
