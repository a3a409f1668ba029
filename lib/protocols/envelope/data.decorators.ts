import {
  type ArgumentMetadata,
  Body,
  Logger,
  type PipeTransform,
  Query,
  type Type,
  ValidationPipe,
} from '@nestjs/common';
import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { DECORATORS } from '../../core/openapi/swagger-keys';
import { rulesOf } from '../../resource/body/rules/rule-storage';

/** A pipe's class or instance. */
export type Pipe = Type<PipeTransform> | PipeTransform;

const BOOLEANS = new Map<unknown, boolean>([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

/** Implicit conversion makes `true` of any text, "false" included, so booleans are read first. */
const booleans: PipeTransform = {
  transform(query: object, { metatype }: ArgumentMetadata): object {
    const prototype = (metatype?.prototype ?? {}) as object;
    const entries = Object.entries(query).map(([name, value]: [string, unknown]): [string, unknown] => {
      if (Reflect.getMetadata('design:type', prototype, name) !== Boolean) return [name, value];
      if (value === '' || BOOLEANS.has(value)) return [name, BOOLEANS.get(value)];
      throw invalidQuery(fault(name, 'invalid_value.boolean'));
    });
    return Object.fromEntries(entries);
  },
};

/** The properties that a class documents for OpenAPI, and that have no rule. Each leaves once it is warned of. */
const unruled = memo((type: Type): Set<string> => {
  const documented = (Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES_ARRAY, type.prototype as object) ??
    []) as string[];
  return new Set(documented.map((name) => name.slice(1)).filter((name) => !rulesOf(type).has(name)));
});

/** The whitelist drops such a property, where nesties keeps it. */
const dropped: PipeTransform = {
  transform(given: unknown, { metatype }: ArgumentMetadata): unknown {
    if (!metatype || typeof given !== 'object' || given === null) return given;
    const names = unruled(metatype);
    for (const name of names) {
      if (!Object.hasOwn(given, name)) continue;
      names.delete(name);
      new Logger('nest-restkit').warn(
        `${metatype.name}.${name} was sent and dropped, as it has no class-validator rule. To keep it, add one, or @Allow().`,
      );
    }
    return given;
  },
};

/** The query string as an instance of the parameter's class: converted to its types, whitelisted and validated. */
export function DataQuery(...pipes: Pipe[]): ParameterDecorator {
  const transformOptions = { enableImplicitConversion: true };
  return Query(
    dropped,
    booleans,
    new ValidationPipe({ transform: true, whitelist: true, transformOptions }),
    ...pipes,
  );
}

/** The body as an instance of the parameter's class, whitelisted and validated. */
export function DataBody(...pipes: Pipe[]): ParameterDecorator {
  return Body(dropped, new ValidationPipe({ transform: true, whitelist: true }), ...pipes);
}
