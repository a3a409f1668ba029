import { fault, type Fault, joinPath } from '../../../core/errors/fault';
import { blame, forbiddenFields, invalidBody, notFound } from '../../../core/errors/refusals';
import { Invalid } from '../../../query/codecs/codec';
import { nameInBody } from '../../../resource/body/body-access';
import { type Edit, editsIn } from '../../../resource/body/edits';
import { isSameNumber, jsonOfValue } from '../../../resource/body/increment';
import { isRuled } from '../../../resource/field-rules';
import { describeId, isComplete, type Key } from '../../../resource/keys';
import type { Resource } from '../../../resource/model';
import type { Member } from '../../../resource/row-shape';
import type { Entity } from '../../../resource/typeorm';
import { whereOf } from '../../../resource/where';
import { unreadableMembers } from '../../../store/field-access/write-rules';
import { Session } from '../../../store/session';
import { type Body, keyInBody } from '../bodies';
import type { Call } from '../call';
import { keyInPath } from '../conditional/conditionally';
import { lockChild, type LockedRow, lockRows } from './locked-rows';

interface Patch extends Body {
  readonly edits: readonly Edit[];
}

/** A field that the caller can't know of is left for the check of the body to call unknown. */
async function patchesOf(
  resource: Resource,
  bodies: readonly Body[],
  isMergePatch: boolean,
): Promise<Patch[]> {
  const unreadable = resource.resourceSet.hasFieldRules
    ? await unreadableMembers(resource)
    : new Set<Member>();
  const patches = bodies.map((body) => editsIn(resource, body, isMergePatch, unreadable));
  const isKnown = ({ member, via }: Edit): boolean =>
    !unreadable.has(member) || isRuled(via.at(-1)?.target ?? resource, member, 'write');
  return patches.map((patch) => ({ ...patch, edits: patch.edits.filter(isKnown) }));
}

async function keysOf(call: Call, patches: readonly Patch[]): Promise<Key[]> {
  const { resource } = call;
  if (patches[0].path === '') {
    const key = await keyInPath(call);
    if (key) return [key];
    throw notFound(resource.label, describeId(resource, call.id));
  }
  const keys = patches.map((patch) => keyInBody(patch, resource.key));
  if (keys.every(isComplete)) return keys;

  // The check of the bodies has the words for a malformed key. Any other is missing.
  for (const { edits } of patches) for (const edit of edits) edit.replaceWith(undefined);
  await call.read(patches, 'update', resource.key);
  throw invalidBody(
    patches.flatMap(({ path }, index) =>
      resource.key
        .filter((_, part) => keys[index][part] === undefined)
        .map((field) => fault(joinPath(path, nameInBody(field)), 'required')),
    ),
  );
}

/** Puts each edit's result into its body, and gives the results. */
async function applyEdits(
  session: Session,
  patches: readonly Patch[],
  rows: readonly LockedRow[],
): Promise<Map<Edit, unknown>> {
  const results = new Map<Edit, unknown>();
  const faults: Fault[] = [];
  for (const [index, { edits }] of patches.entries()) {
    for (const edit of edits) {
      const { member, field, path, via } = edit;
      const row = await lockChild(session, rows[index], via);
      // Whether the result is accepted would tell of the stored value.
      if (!member.readable || row?.unreadable.has(member))
        throw forbiddenFields([fault(path, 'forbidden.field')]);
      const result = edit.resultOn(row && field.get(row.entity));
      if (result instanceof Invalid) faults.push(result.at(path));
      edit.replaceWith(result);
      results.set(edit, result);
    }
  }
  if (faults.length > 0) throw invalidBody(faults);
  return results;
}

/** A DTO that converts a value, such as dollars to cents, would convert the stored part of a sum a second time. */
function assertSumsKept(
  patches: readonly Patch[],
  data: readonly Entity[],
  results: Map<Edit, unknown>,
): void {
  const altered = patches.flatMap(({ edits }, index) =>
    edits.filter((edit) => {
      const value = jsonOfValue(edit.field, edit.field.get(data[index]));
      return edit.isIncrement && value !== undefined && !isSameNumber(value, results.get(edit));
    }),
  );
  if (altered.length > 0) throw invalidBody(altered.map(({ path }) => fault(path, 'not_permitted')));
}

/**
 * Checks the bodies of a PATCH and has them written. Increments and merges are first made into plain values,
 * in one transaction that holds their rows, so that all which follows sees a body like any other.
 */
export async function patching<Answer>(
  call: Call,
  bodies: readonly Body[],
  write: (data: Entity[]) => Promise<Answer>,
  isMergePatch = false,
): Promise<Answer> {
  const { resource, options } = call;
  const read = (given: readonly Body[]): Promise<Entity[]> => call.read(given, 'update', resource.key);
  if (!isMergePatch && !resource.settings.incrementable) return write(await read(bodies));
  const patches = await patchesOf(resource, bodies, isMergePatch);
  if (patches.every(({ edits }) => edits.length === 0)) return write(await read(patches));

  const keys = await keysOf(call, patches);
  const session = new Session(resource);
  const within = options.within && whereOf(resource, options.within, 'A nested path');
  // Before the transaction: where that reads from a snapshot, its lock must come before its first read.
  await session.scope(resource, 'update');
  const work = async (): Promise<Answer> => {
    const rows = (await lockRows(session, resource, resource.key, keys, within)).map((row, index) => {
      if (row) return row;
      throw blame(patches[index].path, notFound(resource.label, describeId(resource, keys[index])));
    });
    const results = await applyEdits(session, patches, rows);
    const data = await read(patches);
    assertSumsKept(patches, data, results);
    return write(data);
  };
  return session.database.transact(work, { foreignCode: true });
}
