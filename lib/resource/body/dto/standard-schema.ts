import { type Fault, joinPath } from '../../../core/errors/fault';
import type { Schema } from '../../../core/openapi/schema';
import type { Outline } from './outline';

/** One fault that a Standard Schema has found. */
export interface Issue {
  readonly message: string;
  readonly code?: unknown;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

/** What a Standard Schema makes of a value: the value, or its faults. */
export interface Verdict {
  readonly value?: unknown;
  readonly issues?: readonly Issue[];
}

/** Whether a schema describes what it takes or what it gives. */
export type Side = 'input' | 'output';

/** A schema of Zod, Valibot, ArkType or any other library that follows standardschema.dev. */
export interface StandardSchema {
  readonly '~standard': {
    validate(value: unknown): Verdict | Promise<Verdict>;
    readonly jsonSchema?: Record<
      Side,
      (options: { target: string; libraryOptions?: Record<string, unknown> }) => Record<string, unknown>
    >;
  };
}

export function isStandardSchema(value: unknown): value is StandardSchema {
  return Boolean((value as Partial<StandardSchema> | null | undefined)?.['~standard']);
}

export function faultOfIssue({ message, code, path = [] }: Issue, parent: string): Fault {
  const keys = path.map((part) => (typeof part === 'object' ? part.key : part));
  const names = keys.map((key) => (typeof key === 'number' ? `[${key}]` : String(key)));
  return {
    path: names.reduce(joinPath, parent),
    code: typeof code === 'string' ? code : 'invalid_value',
    message,
  };
}

/** A schema's own references would point into the document. One that leads back to itself becomes any value. */
function inlined(node: unknown, root: unknown, open: readonly string[]): unknown {
  if (Array.isArray(node)) return node.map((item: unknown) => inlined(item, root, open));
  if (typeof node !== 'object' || node === null) return node;
  const { $ref } = node as { $ref?: unknown };
  if (typeof $ref !== 'string')
    return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, inlined(item, root, open)]));
  if (open.includes($ref)) return {};
  const target = $ref
    .split('/')
    .slice(1)
    .reduce((at, key) => (at as Record<string, unknown> | undefined)?.[key], root);
  return inlined(target ?? {}, root, [...open, $ref]);
}

/** Nothing where the library can't describe the schema. */
export function jsonSchemaOf(schema: StandardSchema, side: Side): Schema | undefined {
  try {
    const options = { target: 'openapi-3.0', libraryOptions: { unrepresentable: 'any' } };
    const root = schema['~standard'].jsonSchema?.[side](options);
    const own = Object.entries(root ?? {}).filter(([key]) => !/^(\$defs|definitions|\$schema)$/.test(key));
    return root && (inlined(Object.fromEntries(own), root, ['#']) as Schema);
  } catch {
    return undefined;
  }
}

function branchesOf(schema: Schema): Schema[] {
  const inner = [schema.items ?? [], schema.anyOf ?? [], schema.oneOf ?? [], schema.allOf ?? []].flat();
  return inner.length > 0 ? inner.flatMap(branchesOf) : [schema];
}

/** The keys that any branch of these schemas has. */
export function outlineOfSchema(...schemas: Schema[]): Outline {
  const objects = schemas.flatMap(branchesOf).filter(({ type }) => type === 'object' || type === undefined);
  if (objects.length === 0 || objects.some((each) => !each.properties || each.additionalProperties))
    return undefined;
  const names = objects.flatMap(({ properties = {} }) => Object.keys(properties));
  return new Map(
    names.map((name) => [
      name,
      outlineOfSchema(...objects.flatMap(({ properties }) => properties?.[name] ?? [])),
    ]),
  );
}
