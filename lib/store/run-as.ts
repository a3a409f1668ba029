import { AppServices } from '../core/app-services';
import { contextAs, type HttpRequest, withAmbient } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { runningApplications } from './applications';

/** What the library and most scopes take for granted of a request. */
function completed(request: object): HttpRequest {
  const blank = { method: '', url: '', headers: {}, params: {}, query: {} };
  const missing = Object.entries(blank).filter(([name]) => !(name in request));
  if (missing.length === 0) return request as HttpRequest;
  return Object.create(Object.getPrototypeOf(request) as object | null, {
    ...Object.fromEntries(missing.map(([name, value]) => [name, { value, writable: true }])),
    ...Object.getOwnPropertyDescriptors(request),
  }) as HttpRequest;
}

/** With several applications, each call finds its own by its data source. */
function servicesOutsideRequests(): AppServices {
  const [only] = runningApplications.size === 1 ? runningApplications : [];
  const [dataSource] = only?.dataSources ?? [];
  return only && dataSource ? only.resourceSet(dataSource).services : new AppServices();
}

/**
 * Runs `work` with a caller's scopes, field rules and database session, as in a job, a resolver or a
 * message handler. `request` needs only what those read.
 *
 * @example await runAs({ user: job.data.user }, () => this.posts.getMany());
 */
export function runAs<T>(request: Partial<HttpRequest> | object, work: () => T): T {
  if (typeof request !== 'object' || request === null)
    throw new ConfigurationError(
      'runAs()',
      `it got ${String(request)}. Give what scopes read, such as { user }.`,
    );
  return withAmbient(
    { context: contextAs(completed(request), servicesOutsideRequests()), unscoped: false },
    work,
  );
}
