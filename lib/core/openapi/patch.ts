import { PROBLEM_TYPE } from '../errors/problem-details';
import { offersProblems } from '../routes/problem-filter';
import type { Route } from '../routes/route';
import { errorSchema, problemSchema } from './error-schema';
import { Components } from './named-schema';
import type { Parameter, Schema } from './schema';
import { DECORATORS } from './swagger-keys';

export interface ResponseDescription {
  readonly description: string;
  readonly schema?: Schema;
  readonly content?: Readonly<Record<string, { schema: Schema }>>;
  readonly headers?: Readonly<Record<string, { description: string; schema: Schema }>>;
}

// Swagger builds its document before any lifecycle hook, so these are called from constructors.
// The metadata is process-wide: each function is idempotent, and leaves the user's own words alone.

type Target = Pick<Route, 'handler' | 'controller'>;

const OURS = Symbol.for('nest-restkit:documented');
const ERROR_BODY = Symbol.for('nest-restkit:error-body');

function ours<T extends object>(value: T): T {
  return Object.defineProperty(value, OURS, { value: true });
}

function metadata<T>(key: string, target: object, fallback: T): T {
  return (Reflect.getMetadata(key, target) as T | undefined) ?? fallback;
}

function sameParameter(a: Partial<Parameter>, b: Partial<Parameter>): boolean {
  if (a.in !== b.in) return false;
  if (a.in === 'body') return true;
  return a.in === 'header' ? a.name?.toLowerCase() === b.name?.toLowerCase() : a.name === b.name;
}

/** Lists each parameter once. A `body` parameter becomes the request body. */
export function documentParameters({ handler, controller }: Target, parameters: readonly Parameter[]): void {
  let listed = metadata<Parameter[]>(DECORATORS.API_PARAMETERS, handler, []);
  const inherited = metadata<Parameter[]>(DECORATORS.API_HEADERS, controller, []);
  for (const parameter of parameters) {
    const twin = [...listed, ...inherited].find((each) => sameParameter(each, parameter));
    if (twin && !(OURS in twin)) continue;
    // Swagger reads `type` as a class to reflect on, unless it is a plain one.
    const entry = parameter.in === 'body' ? { type: String, ...parameter } : { ...parameter };
    listed = [...listed.filter((each) => each !== twin), ours(entry)];
  }
  Reflect.defineMetadata(DECORATORS.API_PARAMETERS, listed, handler);
}

const isSuccess = (status: string): boolean => Number(status) < 400;

function errorBodyOf(route: Target): Pick<ResponseDescription, 'schema' | 'content'> {
  const components = new Components(route.controller);
  const schema =
    (Reflect.getOwnMetadata(ERROR_BODY, route.handler) as Schema | undefined) ?? errorSchema(components);
  if (!offersProblems(route)) return { schema };
  return {
    content: { 'application/json': { schema }, [PROBLEM_TYPE]: { schema: problemSchema(components) } },
  };
}

/**
 * Adds responses by status; errors get the route's error body. Swagger drops its implicit success
 * response as soon as a handler has any other, so that one is written down too.
 */
export function documentResponses(
  route: Target & { method?: string },
  responses: Readonly<Record<string, ResponseDescription>>,
): void {
  const { handler, controller, method } = route;
  const listed = { ...metadata<Record<string, object>>(DECORATORS.API_RESPONSE, handler, {}) };
  const inherited = metadata<Record<string, object>>(DECORATORS.API_RESPONSE, controller, {});
  const hadNone = Object.keys(listed).length === 0;
  let errorBody: object | undefined;
  for (const [status, response] of Object.entries(responses)) {
    const present = listed[status] ?? inherited[status];
    if (present && !(OURS in present)) continue;
    listed[status] = ours(
      isSuccess(status) ? { ...response } : { ...response, ...(errorBody ??= errorBodyOf(route)) },
    );
  }
  if (hadNone && !Object.keys({ ...inherited, ...listed }).some(isSuccess)) {
    listed[metadata('__httpCode__', handler, method === 'POST' ? 201 : 200)] = ours({ description: '' });
  }
  Reflect.defineMetadata(DECORATORS.API_RESPONSE, listed, handler);
}

/**
 * Says that a route's errors have another shape than the usual one. It holds for the errors that any
 * module documents, before or after.
 */
export function documentErrorBody(
  { handler, controller }: Target,
  reshape: (usual: Schema, components: Components) => Schema,
): void {
  const components = new Components(controller);
  Reflect.defineMetadata(ERROR_BODY, reshape(errorSchema(components), components), handler);
  const listed = metadata<Record<string, ResponseDescription>>(DECORATORS.API_RESPONSE, handler, {});
  if (Object.keys(listed).length > 0) documentResponses({ handler, controller }, listed);
}
