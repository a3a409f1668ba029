import {
  type ArgumentMetadata,
  Body,
  type PipeTransform,
  Query,
  type Type,
  ValidationPipe,
} from '@nestjs/common';
import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';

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

/** The query string as an instance of the parameter's class: converted to its types, whitelisted and validated. */
export function DataQuery(...pipes: Pipe[]): ParameterDecorator {
  const transformOptions = { enableImplicitConversion: true };
  return Query(
    booleans,
    new ValidationPipe({ transform: true, whitelist: true, transformOptions }),
    ...pipes,
  );
}

/** The body as an instance of the parameter's class, whitelisted and validated. */
export function DataBody(...pipes: Pipe[]): ParameterDecorator {
  return Body(new ValidationPipe({ transform: true, whitelist: true }), ...pipes);
}
