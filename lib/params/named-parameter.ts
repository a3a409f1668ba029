import type { HttpException } from '@nestjs/common';
import type { HttpRequest } from '../core/context';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { fault } from '../core/errors/fault';
import type { MessageKey } from '../core/errors/messages';
import { toException } from '../core/errors/problem';
import type { Parameter, Schema } from '../core/openapi/schema';

/** One header or query parameter. */
export interface NamedParameter {
  readonly paramType: 'header' | 'query';
  /** A header's name matches in any case. Of `Accept-Language`, the value is the first language. */
  readonly paramName: string;
  /** Answers 400 when the value is missing or empty. Default: `false`. */
  readonly required?: boolean;
  /** For OpenAPI. Default: none. */
  readonly description?: string;
  /** For OpenAPI. Default: none. */
  readonly example?: string;
}

const ORIGIN = 'ParamResolver';
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function assertNamedParameter(parameter: NamedParameter): void {
  if (typeof parameter !== 'object' || parameter === null) {
    throw new ConfigurationError(ORIGIN, 'give it { paramType, paramName } or a function of the request.');
  }
  assertKnownOptions(ORIGIN, parameter, ['paramType', 'paramName', 'required', 'description', 'example']);
  const { paramType, paramName } = parameter;
  if (paramType !== 'header' && paramType !== 'query') {
    throw new ConfigurationError(ORIGIN, `"paramType" must be "header" or "query", not "${paramType}".`);
  }
  if (typeof paramName !== 'string' || !(paramType === 'header' ? HEADER_NAME : /./).test(paramName)) {
    throw new ConfigurationError(ORIGIN, `"paramName" must be a ${paramType} name, not "${paramName}".`);
  }
}

function refuse({ paramType, paramName }: NamedParameter, key: MessageKey): HttpException {
  return toException({ status: 400, code: `invalid_${paramType}`, faults: [fault(paramName, key)] });
}

/** `de-CH` of `de-CH;q=0.9, en`. */
function firstLanguage(header: string): string {
  return header.split(/[,;]/, 1)[0].trim();
}

export function readParameter(parameter: NamedParameter, request: HttpRequest): string | undefined {
  const { paramType, paramName, required } = parameter;
  const [values, name] =
    paramType === 'header' ? [request.headers, paramName.toLowerCase()] : [request.query, paramName];
  const given = values && Object.hasOwn(values, name) ? values[name] : undefined;
  if (Array.isArray(given) && given.length > 1) throw refuse(parameter, 'repeated_parameter');
  const value: unknown = Array.isArray(given) ? given[0] : given;
  // An extended query parser makes an object of `?name[a]=1`.
  if (value !== undefined && typeof value !== 'string') throw refuse(parameter, 'invalid_value.text');
  const text = value && paramType === 'header' && name === 'accept-language' ? firstLanguage(value) : value;
  if (required && !text) throw refuse(parameter, 'required');
  return text;
}

export function describeParameter(parameter: NamedParameter): Parameter {
  const { paramType, paramName, required = false, description, example } = parameter;
  // In the schema, as Swagger 11 drops a parameter's own example.
  const schema: Schema = { type: 'string', ...(example !== undefined && { example }) };
  return { name: paramName, in: paramType, required, schema, ...(description && { description }) };
}
