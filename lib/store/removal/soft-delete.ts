import { currentContext } from '../../core/context';
import { refusal } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import type { ColumnField, Resource } from '../../resource/model';
import { stamps, updateRows } from '../../sql/write/change';
import type { Database } from '../../sql/run/database';
import { liveness } from '../rows';
import { explainViolation } from '../write/violations';
import { applyToAll } from './applied';
import { RemovalEvents, type Roots } from './removal-events';
import { walkCascade } from './cascade';
import { freeMark, isSameMark, type Mark, markField } from './delete-date';
import { findPairs } from './pairs';
import { cascadeInto, cascadeOf, deletedByOf } from './policy';
import { reporting } from './removal-changes';
import type { RowSet } from './row-set';

/** Who is deleting, as the column holds it. Nobody, outside a request. */
async function deleter(resource: Resource): Promise<unknown> {
  const deletedBy = deletedByOf(resource);
  const request = currentContext()?.request;
  if (!deletedBy || !request) return null;
  const given = (await deletedBy.value(request)) ?? null;
  const { codec, column } = deletedBy.field;
  if (column.referencedColumn && typeof given === 'object' && given !== null)
    return column.referencedColumn.getEntityValue(given) ?? null;
  // A token's subject is text, whatever the column is.
  const value = typeof given === 'string' && !column.transformer ? codec.fromText(given) : given;
  if (value instanceof Invalid) throw refusal(400, 'invalid_value.database');
  return value;
}

async function setMarks(
  roots: Roots,
  taken: RowSet,
  events: RemovalEvents,
  mark: Date | null,
): Promise<void> {
  const { database } = roots.session;
  for (const [resource, keys] of taken) {
    const [field, by] = [markField(resource), deletedByOf(resource)?.field];
    const who = mark && (await deleter(resource));
    const assignments = new Map([...stamps(resource), [field, mark]]);
    if (by) assignments.set(by, who);
    try {
      const pending = liveness(resource, mark ? undefined : 'only');
      await applyToAll(roots.session, resource, keys, pending, (where) =>
        updateRows(database, resource, assignments, where),
      );
    } catch (error) {
      throw explainViolation(database, resource, error);
    }

    const deletedAt = resource.deletedAt as ColumnField;
    for (const row of events.rowsOf(resource)) {
      deletedAt.set(row, deletedAt.fromDatabase ? deletedAt.fromDatabase(field.toDatabase(mark)) : mark);
      by?.set(row, who);
    }
  }
}

/** The marks of deleted rows whose own restore would come past these. */
async function marksAbove(database: Database, taken: RowSet): Promise<Mark[]> {
  const marks: Mark[] = [];
  for (const [resource, keys] of taken) {
    for (const relation of cascadeInto(resource)) {
      const sourceWhere = liveness(relation.source, 'only');
      for (const { source } of await findPairs(database, { relation, by: 'target', keys, sourceWhere }))
        marks.push(source.mark as Mark);
    }
  }
  return marks;
}

/** Soft-deletes live rows and their cascade, all with one mark that no deleted row next to them has. */
export async function markDeleted(roots: Roots): Promise<void> {
  const { session, resource, rows } = roots;
  const below: Mark[] = [];
  const taken = await walkCascade(session, resource, rows, {
    action: 'delete',
    takes({ target }) {
      if (target.mark) below.push(target.mark);
      return !target.mark;
    },
  });
  const events = await RemovalEvents.of(roots, taken, 'SoftRemove');
  await events.tell('Before');
  const standsAlone = cascadeOf(resource).length + cascadeInto(resource).length === 0;
  const mark = standsAlone ? new Date() : freeMark(below.concat(await marksAbove(session.database, taken)));
  await reporting(roots, taken, 'delete', () => setMarks(roots, taken, events, mark));
  await events.tell('After');
}

/** Brings soft-deleted rows back, with the rows of their cascade that have the same mark. */
export async function markLive(roots: Roots): Promise<void> {
  const taken = await walkCascade(roots.session, roots.resource, roots.rows, {
    action: 'restore',
    takes: ({ source, target }) => isSameMark(source.mark, target.mark),
  });
  const events = await RemovalEvents.of(roots, taken, 'Recover');
  await events.tell('Before');
  await reporting(roots, taken, 'restore', () => setMarks(roots, taken, events, null));
  await events.tell('After');
}
