import { fault, type Fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import type { BodyMode, BodyOptions } from '../../resource/body/body-access';
import { bodyShapeOf } from '../../resource/body/body-shape';
import type { Dto } from '../../resource/body/dto/dto';
import { dtoFor, parseBody } from '../../resource/body/dto/parse';
import { BodyReader, MOST_FAULTS } from '../../resource/body/read-body';
import { isObject, sentValue } from '../../resource/body/read-reference';
import { isEcho, type Stored } from '../../resource/body/stored';
import type { Key } from '../../resource/keys';
import { Invalid } from '../../query/codecs/codec';
import type { ColumnField, Resource } from '../../resource/model';
import { isMapped } from '../../resource/row-shape';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { unreadableMembers } from '../../store/field-access/write-rules';
import { HookRunner } from '../../store/hooks';
import { Session } from '../../store/session';
import type { Endpoint } from './endpoint';
import { type Answering, hasMasks, sampleRow, storedRows } from './stored-rows';

/** A body, with what errors call it. */
export interface Body {
  readonly value: unknown;
  readonly path: string;
}

/** How an endpoint's bodies are read and documented. */
export function bodyOptionsOf(
  { path, protocol }: Endpoint,
  mode: BodyMode,
  identity?: readonly ColumnField[],
): BodyOptions {
  const group = protocol.validationGroups?.[mode === 'create' || mode === 'upsert' ? 'create' : 'update'];
  return { mode, identity, provided: path.provides, group };
}

/** The rows of a bulk body: an array, or an object that holds one. */
export function bulkRows(resource: Resource, body: unknown, property = 'bulk'): Body[] {
  const rows = isObject(body) && Object.keys(body).length === 1 ? (body[property] ?? body.bulk) : body;
  if (!Array.isArray(rows)) throw invalidBody([fault('', 'invalid_value.array')]);
  const max = resource.rules.limits.maxBulkRows;
  if (rows.length > max) throw invalidBody([fault('', 'limit_exceeded.bulk', { max })]);
  return rows.map((value: unknown, index) => ({ value, path: `[${index}]` }));
}

/** Whether a DTO's property is nothing of the entity's, and so is there for a hook. */
function isForHooks(resource: Resource, key: string): boolean {
  const { metadata, settings } = resource;
  const kind = bodyShapeOf(resource).get(key)?.kind ?? 'computed';
  const isMember = typeof metadata.target === 'function' && key in (metadata.target.prototype as object);
  return kind === 'computed' && !isMember && !isMapped(resource, key) && !settings.hidden?.includes(key);
}

async function readThroughDto(
  reader: BodyReader,
  resource: Resource,
  dto: Dto,
  { value: body, path }: Body,
  options: BodyOptions,
  stored: Stored | undefined,
): Promise<Entity> {
  if (!isObject(body)) return reader.read(resource, body, options, path);
  const { value, faults } = await parseBody(resource, dto, body, options, path, stored);
  // What the DTO makes of a mask is no mask any more, and would be stored.
  const cameBack = (key: string): boolean =>
    options.mode !== 'create' &&
    bodyShapeOf(resource).get(key)?.kind === 'field' &&
    isEcho(stored, key, body[key]);
  const entries = Object.entries(value ?? {}).map(
    ([key, item]) => [key, cameBack(key) ? body[key] : item] as const,
  );
  const part = (forHooks: boolean): Entity =>
    Object.fromEntries(entries.filter(([key]) => isForHooks(resource, key) === forHooks));
  const start = reader.faults.length;
  const row = value ? reader.read(resource, part(false), options, path, stored) : {};

  const blamed = new Set(faults.map((each) => each.path));
  const others = reader.faults.splice(start).filter((each) => !blamed.has(each.path));
  for (const found of [...faults, ...others]) reader.faults.push(found);
  return { ...part(true), ...row };
}

/** Which fields a scope fills shows only by running it, so that waits until one is missed. */
async function unfilled(resource: Resource, reader: BodyReader, { mode }: BodyOptions): Promise<Fault[]> {
  const session = new Session(resource);
  const faults = [];
  for (const found of reader.faults) {
    const missing = reader.missing.get(found);
    const scope =
      missing && (await session.scope(missing.resource, mode === 'replace' ? 'update' : 'create'));
    if (!missing || !plainValuesOf(scope).values.has(missing.field)) faults.push(found);
  }
  return faults.slice(0, MOST_FAULTS);
}

async function attempt(
  resource: Resource,
  bodies: readonly Body[],
  options: BodyOptions,
  stored: readonly (Stored | undefined)[],
): Promise<{ rows: Entity[]; faults: readonly Fault[]; isAmbiguous: boolean }> {
  const reader = new BodyReader(
    resource.rules.limits,
    resource.resourceSet.hasFieldRules ? await unreadableMembers(resource) : undefined,
  );
  const dto = dtoFor(resource, options.mode);
  const rows: Entity[] = [];
  for (const [index, body] of bodies.entries())
    rows.push(
      dto
        ? await readThroughDto(reader, resource, dto, body, options, stored[index])
        : reader.read(resource, body.value, options, body.path, stored[index]),
    );
  if (reader.ruled.length > 0) await reader.checkRules();
  return {
    rows,
    isAmbiguous: reader.isAmbiguous,
    faults: reader.faults.length === 0 ? reader.faults : await unfilled(resource, reader, options),
  };
}

/** The stored rows that a request's bodies are about. */
export interface Subjects extends Answering {
  /** The key in the path. Default: each body holds its own. */
  readonly key?: Key;
}

/** A part that is missing or malformed is undefined. */
export function keyInBody({ value }: Body, identity: readonly ColumnField[] = []): Key {
  return identity.map((field) => {
    const given = isObject(value) ? sentValue(field, value) : undefined;
    const part = given === undefined || given === null ? undefined : field.codec.fromJson(given);
    return part instanceof Invalid ? undefined : part;
  });
}

async function lookUp(
  resource: Resource,
  bodies: readonly Body[],
  options: BodyOptions,
  subjects: Subjects,
): Promise<(Stored | undefined)[]> {
  if (options.mode !== 'create') {
    const keys = bodies.map((body) => subjects.key ?? keyInBody(body, options.identity));
    return storedRows(
      resource,
      options.identity ?? [],
      keys,
      subjects,
      bodies.map(({ value }) => value),
    );
  }
  const sample = await sampleRow(
    resource,
    subjects,
    bodies.map(({ value }) => value),
  );
  return bodies.map(() => sample);
}

/** Whether the application's code may put properties on an answer that its entity doesn't declare. */
function mayHaveExtras({ metadata, dataSource }: Resource, hookRunner: HookRunner): boolean {
  return metadata.listeners.length + dataSource.subscribers.length > 0 || hookRunner.shapesAnswers;
}

/**
 * Checks bodies and gives their values as the entity holds them, or throws all their faults at once.
 * What comes back as it was answered is no fault and no change. That takes a look at the stored rows,
 * so it waits for a fault or for a link whose spellings differ, unless answers may show a valid value that isn't the stored one.
 */
export async function readBodies(
  resource: Resource,
  bodies: readonly Body[],
  options: BodyOptions,
  subjects?: () => Subjects,
): Promise<Entity[]> {
  const { mode } = options;
  const isMasked =
    subjects &&
    mode !== 'create' &&
    (hasMasks(resource) || (mode !== 'update' && (await HookRunner.of(resource)).shapesAnswers));
  let read = isMasked ? undefined : await attempt(resource, bodies, options, []);
  if (read?.faults.length === 0 && !read.isAmbiguous) return read.rows;

  const mayBeEcho =
    mode !== 'create' ||
    (read?.faults.some(({ code }) => code === 'unknown_field') &&
      mayHaveExtras(resource, await HookRunner.of(resource)));
  const stored = subjects && mayBeEcho ? await lookUp(resource, bodies, options, subjects()) : [];
  if (!read || stored.some(Boolean)) read = await attempt(resource, bodies, options, stored);
  if (read.faults.length > 0) throw invalidBody(read.faults);
  return read.rows;
}
