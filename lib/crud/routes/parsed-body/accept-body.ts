import type { IncomingMessage } from 'node:http';
import type { HttpRequest } from '../../../core/context';
import { refusal } from '../../../core/errors/refusals';
import type { BodyMode } from '../../../resource/body/body-access';
import { bodyShapeOf } from '../../../resource/body/body-shape';
import { dtoFor } from '../../../resource/body/dto/parse';
import { isObject } from '../../../resource/body/read-reference';
import { bodySchema } from '../../../resource/openapi/body-schema';
import { bodyOptionsOf } from '../bodies';
import type { RouteDefinition } from '../definition';
import type { Endpoint } from '../endpoint';
import { FORM_TYPE, JSON_TYPE, mediaTypeOf } from '../raw-body/media-type';
import { acceptedTypesOf, unsupportedType } from './content-types';
import { type FormNode, formTree } from './form-tree';
import { type Expected, readForm } from './form-values';
import { isMisread } from './utf8-watch';

/** Only a parser of the application's reads the second. */
const FORM_TYPES = [FORM_TYPE, 'multipart/form-data'];

const converted = new WeakSet<HttpRequest>();

function hasBody({ headers }: HttpRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

function isParsed(request: HttpRequest): boolean {
  const { body } = request;
  if (typeof body !== 'object' || body === null || Buffer.isBuffer(body)) return false;
  // Older parsers for Express leave `{}` on a request that they pass over.
  return (
    Object.keys(body).length > 0 || (request.raw ?? (request as unknown as IncomingMessage)).readableDidRead
  );
}

function expectedRow(endpoint: Endpoint, mode: BodyMode): Expected {
  const resource = endpoint.described;
  const identity = mode === 'create' ? [] : [...resource.key, ...endpoint.upsertKey(resource)];
  // Some protocols let a PUT create its row.
  const modes: BodyMode[] = mode === 'replace' ? [mode, 'create'] : [mode];
  return {
    schemas: modes.map((each) => bodySchema(resource, bodyOptionsOf(endpoint, each, identity))),
    shape: bodyShapeOf(resource),
    dto: dtoFor(resource, mode),
    isNew: mode === 'create',
  };
}

/** A bulk form has its rows under one name: `bulk[0][age]=3`. */
function readBulkForm(tree: FormNode, row: Expected): unknown {
  const rows: Expected = { ...row, schemas: row.schemas.map((items) => ({ type: 'array', items })) };
  return Object.fromEntries([...tree.children].map(([property, node]) => [property, readForm(node, rows)]));
}

/** Makes a parsed form's `body` what JSON would have held. Later calls leave it alone. */
export function convertForm(
  request: HttpRequest,
  endpoint: Endpoint,
  { name, bodyMode }: RouteDefinition,
): void {
  const isForm = FORM_TYPES.includes(mediaTypeOf(request)) && isParsed(request);
  if (!bodyMode || !isForm || !isObject(request.body) || converted.has(request)) return;
  converted.add(request);
  const [tree, row] = [formTree(request.body), expectedRow(endpoint, bodyMode)];
  const isBulk = name === 'createMany' || name === 'updateMany' || name === 'import';
  request.body = isBulk ? readBulkForm(tree, row) : readForm(tree, row);
}

/** Refuses a body that the route can't read, and converts a form. */
export function acceptBody(request: HttpRequest, endpoint: Endpoint, route: RouteDefinition): void {
  if (isMisread(request)) throw refusal(400, 'unreadable_body.encoding');
  const type = mediaTypeOf(request);
  if (type === JSON_TYPE) return;
  const accepted = acceptedTypesOf(route);
  if (!accepted.includes(type) && hasBody(request) && !isParsed(request))
    throw unsupportedType(request, accepted);
  convertForm(request, endpoint, route);
}
