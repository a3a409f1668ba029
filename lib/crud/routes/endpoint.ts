import type { Route } from '../../core/routes/route';
import type { Protocol } from '../../protocols/protocol';
import type { Resource } from '../../resource/model';
import type { ResourceRegistry } from '../../store/resource.registry';
import type { CrudOptions } from '../crud.options';
import type { Binding, CrudService } from '../crud.service';
import type { ResourcePath } from './resource-path';

/** All that the routes of one resource need, in one application. */
export interface Endpoint extends Binding {
  /** Where errors in its set-up point. */
  readonly origin: string;
  readonly options: CrudOptions;
  /** The resource as it was described at start-up. */
  readonly described: Resource;
  readonly registry: ResourceRegistry;
  readonly protocol: Protocol;
  readonly path: ResourcePath;
  /** Every route of the application, with `RouterModule`'s paths. Complete once it has started. */
  readonly appRoutes: () => readonly Route[];
  readonly service: CrudService;
  /** The service is no `CrudService`: it does its own reading and writing, and checks no query. */
  readonly hasOwnStore: boolean;
}
