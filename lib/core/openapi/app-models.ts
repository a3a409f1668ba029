import type { Type } from '@nestjs/common';
import { getSchemaPath } from '@nestjs/swagger';
import { NEST } from '../routes/nest-metadata';
import type { Route } from '../routes/route';
import { DECORATORS } from './swagger-keys';

/** On a class that only carries a schema of ours. */
export const CARRIER = Symbol.for('nest-restkit:schema-carrier');

/** Nest's number for `@Body()`, with which the key of such an argument starts. */
const BODY_ARGUMENT = '3:';

/** What Swagger's decorators record of a parameter, a response or a property. */
interface Described {
  readonly type?: unknown;
  readonly enumName?: string;
}

function read<T>(key: string, target: object, member?: string): T | undefined {
  return Reflect.getMetadata(key, target, member as string) as T | undefined;
}

/** The class behind `Post`, `[Post]` or `() => Post`. */
function classIn(given: unknown): Type | undefined {
  if (Array.isArray(given)) return classIn(given[0]);
  if (typeof given !== 'function') return undefined;
  return given.prototype ? (given as Type) : classIn((given as () => unknown)());
}

/** As `@ApiProperty()` describes them, or Swagger's compiler plugin. */
function propertiesOf(model: Type): Described[] {
  const prototype = model.prototype as object;
  const listed = read<string[]>(DECORATORS.API_MODEL_PROPERTIES_ARRAY, prototype) ?? [];
  const compiled = (model as { _OPENAPI_METADATA_FACTORY?: () => Record<string, Described> })
    ._OPENAPI_METADATA_FACTORY;
  return [
    ...listed.map((key) => read<Described>(DECORATORS.API_MODEL_PROPERTIES, prototype, key.slice(1)) ?? {}),
    ...Object.values(compiled?.call(model) ?? {}),
  ];
}

function describedBy({ controller, handler, methodName }: Route): Described[] {
  const types = read<unknown[]>('design:paramtypes', controller.prototype as object, methodName) ?? [];
  const bodies = Object.entries(
    read<Record<string, { index: number }>>(NEST.arguments, controller, methodName) ?? {},
  )
    .filter(([key]) => key.startsWith(BODY_ARGUMENT))
    .map(([, { index }]) => ({ type: types[index] }));
  const decorated = [controller, handler].flatMap((target) => [
    ...(read<unknown[]>(DECORATORS.API_EXTRA_MODELS, target) ?? []).map((type) => ({ type })),
    ...Object.values(read<Record<string, Described>>(DECORATORS.API_RESPONSE, target) ?? {}),
    ...(read<Described[]>(DECORATORS.API_PARAMETERS, target) ?? []),
  ]);
  return [...bodies, ...decorated];
}

/** The names that Swagger will give the application's own DTOs and enums on these routes. */
export function appModelNames(routes: readonly Route[]): Set<string> {
  const names = new Set<string>();
  const seen = new Set<Type>();
  function visit({ type, enumName }: Described): void {
    if (enumName) names.add(enumName);
    const model = classIn(type);
    if (!model || seen.has(model) || Reflect.hasOwnMetadata(CARRIER, model)) return;
    seen.add(model);
    names.add(getSchemaPath(model).split('/').at(-1) as string);
    propertiesOf(model).forEach(visit);
  }
  routes.flatMap(describedBy).forEach(visit);
  return names;
}
