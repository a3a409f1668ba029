import { refusal } from '../../../core/errors/refusals';
import { and } from '../../../query/predicate';
import { linkOf } from '../../../resource/field-rules';
import type { Key } from '../../../resource/keys';
import { linkedTo } from '../../../resource/linked-rows';
import type { EntityRelation } from '../../../resource/model';
import { PREDICATE } from '../../../resource/where';
import { closedOn, verdictsOf } from '../../../store/field-access/verdicts';
import { narrowingOf, Session } from '../../../store/session';
import { Call, OWN_COLUMNS } from '../call';
import { keyInPath } from '../conditional/conditionally';
import type { RouteDefinition } from '../definition';
import type { Endpoint } from '../endpoint';
import { titleOf } from '../schemas';
import { relatedEndpoint, relationIn } from './related-endpoint';

/** Reads the parent as its own route would, so that its scope, hooks and service have their say. */
async function findParent(call: Call): Promise<Key> {
  const row = await call.service.getOne(call.id, call.asking(OWN_COLUMNS).options);
  return (await keyInPath(call, async () => row)) as Key;
}

async function assertReadable(session: Session, relation: EntityRelation, parent: Key): Promise<void> {
  const { source } = relation;
  const verdicts = ((await verdictsOf(source, 'read')) ?? []).filter(({ rule }) =>
    rule.members.some((member) => member.kind === 'relation' && linkOf(member) === relation),
  );
  const [closed] = await closedOn(session, source, verdicts, [parent]);
  if (closed.size > 0) throw refusal(403, 'forbidden');
}

/** `GET /posts/:id/tags`. To guards and decorators it is a `read` of the parent. */
export function linkedList(endpoint: Endpoint, described: EntityRelation, segment: string): RouteDefinition {
  const related = relatedEndpoint(endpoint, described);
  return {
    name: 'read',
    link: { relation: described, methodName: `list${titleOf(segment)}` },
    method: 'GET',
    path: `:id/${segment}`,
    status: 200,
    calls: ['getOne'],
    final: true,
    async handle(parentCall) {
      const relation = relationIn(parentCall.resource, described);
      const { target, settings } = relation;
      const session = new Session(target);
      const parent = await findParent(parentCall);
      await assertReadable(session, relation, parent);

      const call = await Call.open(related, 'list', parentCall.context);
      // A list has the scope for `list`, and a row that is reached through a relation the one for `read`.
      const where = and(
        linkedTo(relation, parent),
        narrowingOf(relation),
        await session.scope(target, 'read'),
      );
      const page = await call.service.getMany({
        query: call.query,
        where: { [PREDICATE]: () => where },
        sortBy: settings.sortBy,
        withDeleted: settings.withDeleted && !call.query.deleted,
      });
      return related.protocol.presentPage({ ...page, data: call.present(page.data) }, call);
    },
    document(schemas) {
      const rows = schemas.below(related, segment);
      const isRuled = [described.source, described.target].some(({ settings }) => settings.fieldRules);
      return {
        summary: `List the ${segment} of one ${schemas.label}`,
        parameters: rows.parameters('list'),
        result: rows.page,
        errors: isRuled ? [403] : [],
      };
    },
  };
}
