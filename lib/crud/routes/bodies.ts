import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { type BodyOptions, BodyReader, isObject } from '../../resource/body/read-body';
import type { Resource } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { Session } from '../../store/session';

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

/** Checks bodies and gives their values as the entity holds them, or throws all their faults at once. */
export async function readBodies(
  resource: Resource,
  bodies: readonly Body[],
  options: BodyOptions,
): Promise<Entity[]> {
  const reader = new BodyReader(resource.rules.limits);
  const rows = bodies.map(({ value, path }) => reader.read(resource, value, options, path));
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
