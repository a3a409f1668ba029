import { joinPath } from '../../core/errors/fault';
import { Invalid } from '../../query/codecs/codec';
import { serializationOf } from '../fields/serialization';
import type { ColumnField, EntityRelation } from '../model';
import type { Entity } from '../typeorm';

export function isObject(value: unknown): value is Entity {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A field's value in a row as clients write it: under the name that answers give it, or under its own. */
export function sentValue(field: ColumnField, body: Entity): unknown {
  const { embeddedMetadata, target, propertyName } = field.column;
  const own = field.get(body);
  return own === undefined && !embeddedMetadata ? body[serializationOf(target, propertyName).name] : own;
}

/**
 * Reads `2` or `{ id: 2 }` as a row that holds only its key. Whatever else the object holds is the
 * related row's, and is never written.
 * @param isWanted Whether a part of the key is kept. Default: all are.
 */
export function readReference(
  { targetFields }: EntityRelation,
  value: unknown,
  isWanted: (part: number) => boolean = () => true,
): Entity | Invalid[] {
  // A key that is a value object is an object too.
  const isRow =
    isObject(value) &&
    !(
      targetFields[0].column.transformer &&
      targetFields.every((field) => sentValue(field, value) === undefined)
    );
  if (!isRow && targetFields.length > 1) return [new Invalid('invalid_value.object')];
  const [row, flaws]: [Entity, Invalid[]] = [{}, []];
  targetFields.forEach((field, index) => {
    const given = isRow ? sentValue(field, value) : value;
    const part =
      given === undefined || given === null ? new Invalid('required') : field.codec.fromJson(given);
    if (part instanceof Invalid)
      flaws.push(isRow ? new Invalid(part.key, part.args, joinPath(field.name, part.inside)) : part);
    else if (isWanted(index)) field.set(row, part);
  });
  return flaws.length > 0 ? flaws : row;
}
