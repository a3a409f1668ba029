import type { Route } from '../../core/routes/route';
import type { ResourceRegistry } from '../../store/resource.registry';
import type { CrudOptions } from '../crud.options';
import type { CrudService } from '../crud.service';
import type { ServiceTarget } from '../service/target';
import type { ResourcePath } from './resource-path';

/** All that the routes of one resource need, in one application. */
export interface Endpoint extends ServiceTarget {
  /** Where errors in its set-up point. */
  readonly origin: string;
  readonly options: CrudOptions;
  readonly registry: ResourceRegistry;
  readonly path: ResourcePath;
  /** Every route of the application, with `RouterModule`'s paths. Complete once it has started. */
  readonly appRoutes: () => readonly Route[];
  readonly service: CrudService;
  /** The service is no `CrudService`: it does its own reading and writing, and checks no query. */
  readonly hasOwnStore: boolean;
}
