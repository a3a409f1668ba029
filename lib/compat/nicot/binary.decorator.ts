import { isArrayBuffer, isUint8Array } from 'node:util/types';
import { buildMessage, isBase64, ValidateBy, type ValidationOptions } from 'class-validator';
import type { ValueTransformer } from 'typeorm';
import { entityColumn } from '../../entity/columns/column';
import { optionsOf, type PropertyOptions } from './column.decorators';

function bytesOf(value: unknown): Buffer | undefined {
  if (isArrayBuffer(value)) return Buffer.from(value);
  return isUint8Array(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : undefined;
}

const BASE64: ValueTransformer = {
  to: (value: unknown) =>
    typeof value === 'string' ? Buffer.from(value, 'base64') : (bytesOf(value) ?? value),
  from: (stored: unknown) => bytesOf(stored)?.toString('base64') ?? stored,
};

/** Base64 text, or bytes that the application has assigned. */
export function IsBase64OrBinary(options?: ValidationOptions): PropertyDecorator {
  const validate = (value: unknown): boolean => bytesOf(value) !== undefined || isBase64(value);
  const defaultMessage = buildMessage((prefix) => `${prefix}$property must be base64 encoded`, options);
  return ValidateBy({ name: 'isBase64', validator: { validate, defaultMessage } }, options);
}

/** Bytes in the table, and base64 text in the entity and its answers. `bytea`, or where that is missing, a blob. */
export function Base64BinaryColumn(options: PropertyOptions<string> = {}): PropertyDecorator {
  // As in nicot, the table gets no default.
  return entityColumn(optionsOf(options, { default: undefined }), () => ({
    column: { type: 'bytea', transformer: BASE64 },
    api: { type: String, format: 'byte' },
    rules: [IsBase64OrBinary()],
  }));
}
