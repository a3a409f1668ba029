/** An OpenAPI 3.0 schema. */
export interface Schema {
  $ref?: string;
  type?: 'string' | 'number' | 'integer' | 'boolean' | 'array' | 'object';
  format?: string;
  description?: string;
  nullable?: boolean;
  readOnly?: boolean;
  writeOnly?: boolean;
  default?: unknown;
  example?: unknown;
  enum?: unknown[];
  pattern?: string;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: boolean | Schema;
  oneOf?: Schema[];
  anyOf?: Schema[];
  allOf?: Schema[];
}

/** A parameter in the OpenAPI document. */
export interface Parameter {
  name?: string;
  in: 'query' | 'path' | 'header' | 'cookie' | 'body';
  required: boolean;
  description?: string;
  schema: Schema;
  style?: string;
  explode?: boolean;
  allowEmptyValue?: boolean;
  example?: unknown;
}
