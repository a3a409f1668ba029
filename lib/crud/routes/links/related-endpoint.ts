import { after } from '../../../core/awaitable';
import type { EntityRelation, Resource } from '../../../resource/model';
import { CrudService } from '../../crud.service';
import { TARGET } from '../../service/target';
import type { Endpoint } from '../endpoint';
import { ResourcePath } from '../resource-path';

/** The same relation of a resource on another data source. */
export function relationIn(resource: Resource, { name }: EntityRelation): EntityRelation {
  return resource.relations.get(name) as EntityRelation;
}

/** Serves a relation's entity as any relation reaches it, on the parent's data source and in the parent's protocol. */
export function relatedEndpoint(parent: Endpoint, relation: EntityRelation): Endpoint {
  const { target } = relation;
  const service = new CrudService();
  const endpoint: Endpoint = {
    ...parent,
    described: target,
    path: new ResourcePath(target, '', { origin: parent.origin, allowsFree: false, mount: '' }),
    resource: () => after(parent.resource(), (resource) => relationIn(resource, relation).target),
    upsertKey: ({ key }) => key,
    service,
    hasOwnStore: false,
  };
  Object.defineProperty(service, TARGET, { value: endpoint });
  return endpoint;
}
