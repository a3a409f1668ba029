import { allMembers } from '../../../resource/field-rules';
import { hasLinkChanges, routedRelations } from '../../../resource/linked-rows';
import type { EntityRelation } from '../../../resource/model';
import { rowShapeOf } from '../../../resource/row-shape';
import { assertResultCoversQueries } from '../../../resource/body/dto/result';
import type { RouteDefinition } from '../definition';
import type { Endpoint } from '../endpoint';
import { linkChanges } from './link-change.routes';
import { linkedList } from './linked-list.route';

/** The relation's name as answers give it. */
function segmentOf({ source, name }: EntityRelation): string {
  const member = allMembers(rowShapeOf(source)).find(({ path }) => path === name);
  return member ? name.slice(0, -member.property.length) + member.name : name;
}

/** The routes that a resource's `linkRoutes` ask for. */
export function linkRoutesOf(endpoint: Endpoint): RouteDefinition[] {
  const { described, origin } = endpoint;
  return routedRelations(described).flatMap((relation) => {
    const segment = segmentOf(relation);
    assertResultCoversQueries(relation.target, origin);
    const changes = hasLinkChanges(relation) ? linkChanges(relation, segment) : [];
    return [linkedList(endpoint, relation, segment), ...changes];
  });
}
