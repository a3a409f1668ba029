import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import type { BodyOptions } from '../../resource/body/body-access';
import { bodyShapeOf } from '../../resource/body/body-shape';
import type { Dto } from '../../resource/body/dto/dto';
import { dtoFor, parseBody } from '../../resource/body/dto/parse';
import { BodyReader, isObject } from '../../resource/body/read-body';
import type { Resource } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { Session } from '../../store/session';
import { isMapped } from '../../store/write/assign';

/** A body, with what errors call it. */
export interface Body {
  readonly value: unknown;
  readonly path: string;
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
  const kind = bodyShapeOf(resource).get(key)?.kind ?? 'ignored';
  const isMember = typeof metadata.target === 'function' && key in (metadata.target.prototype as object);
  return kind === 'ignored' && !isMember && !isMapped(resource, key) && !settings.hidden?.includes(key);
}

async function readThroughDto(
  reader: BodyReader,
  resource: Resource,
  dto: Dto,
  { value: body, path }: Body,
  options: BodyOptions,
): Promise<Entity> {
  if (!isObject(body)) return reader.read(resource, body, options, path);
  const { value, faults } = await parseBody(resource, dto, body, options, path);
  const entries = Object.entries(value ?? {});
  const part = (forHooks: boolean): Entity =>
    Object.fromEntries(entries.filter(([key]) => isForHooks(resource, key) === forHooks));
  const start = reader.faults.length;
  const row = value ? reader.read(resource, part(false), options, path) : {};

  const blamed = new Set(faults.map((each) => each.path));
  const others = reader.faults.splice(start).filter((each) => !blamed.has(each.path));
  for (const found of [...faults, ...others]) reader.faults.push(found);
  return { ...part(true), ...row };
}

/** Checks bodies and gives their values as the entity holds them, or throws all their faults at once. */
export async function readBodies(
  resource: Resource,
  bodies: readonly Body[],
  options: BodyOptions,
): Promise<Entity[]> {
  const reader = new BodyReader(resource.rules.limits);
  const dto = dtoFor(resource, options.mode);
  const rows: Entity[] = [];
  for (const body of bodies)
    rows.push(
      dto
        ? await readThroughDto(reader, resource, dto, body, options)
        : reader.read(resource, body.value, options, body.path),
    );
  if (reader.ruled.length > 0) await reader.checkRules();
  if (reader.faults.length === 0) return rows;

  // Which fields a scope fills shows only by running it, so that waits until one is missed.
  const session = new Session(resource);
  const faults = [];
  for (const found of reader.faults) {
    const missing = reader.missing.get(found);
    const scope =
      missing && (await session.scope(missing.resource, options.mode === 'replace' ? 'update' : 'create'));
    if (!missing || !plainValuesOf(scope).values.has(missing.field)) faults.push(found);
  }
  if (faults.length > 0) throw invalidBody(faults);
  return rows;
}
