import type { Type } from '@nestjs/common';
import { ApiExtraModels, ApiSchema, getSchemaPath } from '@nestjs/swagger';
import { CARRIER } from './app-models';
import type { Schema } from './schema';
import { SchemaNames } from './schema-names';
import { DECORATORS } from './swagger-keys';

/** Swagger takes components from classes only, so a finished schema gets an empty class to carry it. */
export function carrierOf(name: string, schema: Schema): Type {
  const carrier = { [name]: class {} }[name];
  ApiSchema({ ...schema, name })(carrier);
  Reflect.defineMetadata(CARRIER, true, carrier);
  return carrier;
}

/** The named schemas of one controller's routes. */
export class Components {
  private readonly given = new Map<string, string>();

  constructor(private readonly controller: Type) {}

  /**
   * Adds an object schema to the document's components, and gives a reference to it. If another
   * schema has the name, this one gets a number after it.
   */
  ref(name: string, schema: () => Schema): Schema {
    let given = this.given.get(name);
    if (given === undefined) {
      const made = schema();
      given = SchemaNames.of(this.controller)?.claim(name, made) ?? name;
      this.given.set(name, given);
      ApiExtraModels(carrierOf(given, made))(this.controller);
    }
    return { $ref: getSchemaPath(given) };
  }

  /** The same for a class that has Swagger's decorators. */
  model(type: Type): Schema {
    const listed = Reflect.getMetadata(DECORATORS.API_EXTRA_MODELS, this.controller) as Type[] | undefined;
    if (!listed?.includes(type)) ApiExtraModels(type)(this.controller);
    return { $ref: getSchemaPath(type) };
  }
}
