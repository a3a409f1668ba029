import type { Type } from '@nestjs/common';
import { ApiExtraModels, ApiSchema, getSchemaPath } from '@nestjs/swagger';
import type { Schema } from './schema';
import { DECORATORS } from './swagger-keys';

/** Swagger takes components from classes only, so a finished schema gets an empty class to carry it. */
export function carrierOf(name: string, schema: Schema): Type {
  const carrier = { [name]: class {} }[name];
  ApiSchema({ ...schema, name })(carrier);
  return carrier;
}

/** The named schemas of one controller's routes. */
export class Components {
  private readonly known = new Set<string>();

  constructor(private readonly controller: Type) {}

  /** Adds an object schema to the document's components, and gives a reference to it. */
  ref(name: string, schema: () => Schema): Schema {
    if (!this.known.has(name)) {
      this.known.add(name);
      ApiExtraModels(carrierOf(name, schema()))(this.controller);
    }
    return { $ref: getSchemaPath(name) };
  }

  /** The same for a class that has Swagger's decorators. */
  model(type: Type): Schema {
    const listed = Reflect.getMetadata(DECORATORS.API_EXTRA_MODELS, this.controller) as Type[] | undefined;
    if (!listed?.includes(type)) ApiExtraModels(type)(this.controller);
    return { $ref: getSchemaPath(type) };
  }
}
