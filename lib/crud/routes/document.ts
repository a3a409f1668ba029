import { ApiOperation, type ApiOperationOptions } from '@nestjs/swagger';
import { errorResponses, type ErrorStatus } from '../../core/openapi/error-schema';
import {
  documentErrorBody,
  documentParameters,
  documentResponses,
  type ResponseDescription,
} from '../../core/openapi/patch';
import type { Parameter } from '../../core/openapi/schema';
import { DECORATORS } from '../../core/openapi/swagger-keys';
import type { Route } from '../../core/routes/route';
import { EVERY_PROPERTY } from '../../resource/field-rules';
import type { Resource } from '../../resource/model';
import { methodNameOf, type RouteDefinition, type RouteDocs } from './definition';
import type { Schemas } from './schemas';

const IF_MATCH: Parameter = {
  name: 'If-Match',
  in: 'header',
  required: false,
  description: 'The `ETag` of an earlier answer. If the row has changed since, the answer is 412.',
  schema: { type: 'string' },
};

function ifNoneMatch(isRead: boolean): Parameter {
  const description = isRead
    ? 'The `ETag` of an earlier answer. If the answer would be the same, it is a 304 without a body.'
    : '`*`, or entity tags. If the row exists, or is as one of them says, the answer is 412.';
  return { ...IF_MATCH, name: 'If-None-Match', description };
}

/** A single key is `:id` whatever its column is called. */
function describeKey(parameter: Parameter, { key, label }: Resource): Parameter {
  if (parameter.name !== 'id' || key.length > 1) return parameter;
  return { description: `The ${key[0].name} of the ${label}.`, ...parameter };
}

function successOf(definition: RouteDefinition, docs: RouteDocs, schemas: Schemas): ResponseDescription {
  if (docs.response) return docs.response;
  const { protocol } = schemas.endpoint;
  const shaped =
    docs.result && !definition.final && protocol.schema
      ? protocol.schema(definition.name, docs.result, schemas.result)
      : docs.result;
  const header = (description: string): { description: string; schema: { type: 'string' } } => ({
    description,
    schema: { type: 'string' },
  });
  const headers = {
    ...(definition.name === 'create' && { Location: header('The path of the new row.') }),
    ...((docs.versioned === 'gives' || docs.versioned === 'both') && {
      ETag: header('For `If-Match` and `If-None-Match`, when the answer is one row.'),
    }),
  };
  return {
    description: definition.status === 204 ? 'Done.' : 'Success.',
    ...(shaped && definition.status !== 204 && { schema: shaped }),
    ...(Object.keys(headers).length > 0 && { headers }),
  };
}

/** A guard may refuse, a body may put its row outside the scope, and a cascade may reach a row outside it. */
function accessErrors(
  { handler }: Pick<Route, 'handler'>,
  { name, method }: RouteDefinition,
  { body }: RouteDocs,
  { settings }: Resource,
): ErrorStatus[] {
  if (Reflect.hasMetadata('__guards__', handler)) return [401, 403];
  const cascades = (method === 'DELETE' || name === 'restore') && settings.cascade?.length;
  // An ability's rules are under `'*'`, and its scope may refuse any action.
  const isRuled = settings.fieldRules?.some(({ name, write }) => name === EVERY_PROPERTY || (body && write));
  return (body && settings.scope) || cascades || isRuled ? [403] : [];
}

/** Swagger gives a body parameter one schema for all content types. The application's `@ApiBody()` replaces this too. */
function requestBodyOf({ body, rawBodies }: RouteDocs): ApiOperationOptions['requestBody'] {
  if (!rawBodies) return undefined;
  const schemas = Object.entries({ 'application/json': body, ...rawBodies });
  return { required: true, content: Object.fromEntries(schemas.map(([type, schema]) => [type, { schema }])) };
}

/** A relation's list has the decorators of `read`, whose words about one row don't fit it. */
function forgetOwnAnswer(handler: object): void {
  const without = (key: string, names: readonly string[]): void => {
    const entries = Object.entries((Reflect.getMetadata(key, handler) ?? {}) as object);
    Reflect.defineMetadata(
      key,
      Object.fromEntries(entries.filter(([name]) => !names.includes(name))),
      handler,
    );
  };
  without(DECORATORS.API_OPERATION, ['operationId', 'summary', 'description']);
  without(DECORATORS.API_RESPONSE, ['200']);
}

/** Fills in what the application's own decorators have left unsaid. */
export function documentRoute(
  route: Pick<Route, 'controller' | 'handler'>,
  definition: RouteDefinition,
  schemas: Schemas,
): void {
  const { protocol, path } = schemas.endpoint;
  const { resource } = schemas;
  const docs = definition.document(schemas);
  const inPath = path.parameters(definition.path.includes(':id'));
  const isConditional = docs.versioned === 'checks' || docs.versioned === 'both';
  const isRead = definition.method === 'GET';

  if (definition.link && isRead) forgetOwnAnswer(route.handler);
  const own = Reflect.getMetadata(DECORATORS.API_OPERATION, route.handler) as object | undefined;
  const requestBody = requestBodyOf(docs);
  const operation = { summary: docs.summary, ...(requestBody && { requestBody }), ...own };
  ApiOperation(operation)(route.controller.prototype as object, methodNameOf(definition), {
    value: route.handler,
  });
  documentParameters(route, [
    ...inPath.map((parameter) => describeKey(parameter, resource)),
    ...(docs.parameters ?? []),
    ...(docs.query ?? []).flatMap((use) => schemas.parameters(use)),
    ...(isConditional ? [IF_MATCH, ifNoneMatch(isRead)] : []),
    ...(docs.body && !requestBody ? [{ in: 'body' as const, required: true, schema: docs.body }] : []),
  ]);

  documentResponses(route, {
    [definition.status]: successOf(definition, docs, schemas),
    ...(isConditional && isRead && { 304: { description: 'The answer would be the same.' } }),
    ...errorResponses([
      400,
      ...accessErrors(route, definition, docs, resource),
      ...(inPath.length > 0 ? [404 as const] : []),
      ...((docs.errors ?? []) as ErrorStatus[]),
      ...(isConditional ? [412 as const] : []),
      ...(definition.rawTypes ? ([413, 415] as const) : []),
      503,
      'default',
    ]),
  });
  if (protocol.errorSchema) documentErrorBody(route, protocol.errorSchema.bind(protocol));
}
