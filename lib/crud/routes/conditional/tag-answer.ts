import { after, type Awaitable } from '../../../core/awaitable';
import type { RequestContext } from '../../../core/context';
import { cached } from '../../../core/memo';
import { getHeader, setHeader } from '../../../core/response-headers';
import type { Resource, Selection } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { HookRunner } from '../../../store/hooks';
import { CrudService } from '../../crud.service';
import type { Endpoint } from '../endpoint';
import { rememberCachedTag } from './cached-tags';
import { expressDigest, stateDigest, type TagClaims, tagsIn, writeTag } from './entity-tag';
import { planState, stateOf, type StatePlan } from './row-state';

/** What Express's response and Fastify's reply have in common. */
interface Reply {
  statusCode: number;
  send(this: Reply, body?: unknown): unknown;
}

const plans = new WeakMap<Selection, WeakMap<Endpoint, StatePlan>>();

function planOf(endpoint: Endpoint, resource: Resource, selection: Selection): Awaitable<StatePlan> {
  const known = plans.get(selection)?.get(endpoint);
  if (known) return known;
  return after(HookRunner.of(resource), (hookRunner) => {
    const hooks = ['afterCreate', 'afterUpdate'] as const;
    const isReworked =
      endpoint.service.constructor !== CrudService ||
      hookRunner.has([...hooks, 'afterRead'], [...hooks, 'afterGet']);
    const plan = planState(resource, selection, isReworked);
    cached(plans, selection, () => new WeakMap()).set(endpoint, plan);
    return plan;
  });
}

export function versionOf({ version }: Resource, row: Entity): string | undefined {
  return (version?.get(row) as number | string | null | undefined)?.toString();
}

/** The digest of what a write could overwrite of an answer. Nothing if its version stands for that. */
export function stateDigestOf(
  endpoint: Endpoint,
  resource: Resource,
  selection: Selection,
  answer: Entity,
): Awaitable<string | undefined> {
  // The state could never be read again.
  if (typeof endpoint.service.getOne !== 'function') return undefined;
  return after(planOf(endpoint, resource, selection), (plan) =>
    plan.isNeeded ? stateDigest(stateOf(plan, answer)) : undefined,
  );
}

function isNotModified({ request }: RequestContext, tag: string): boolean {
  const header = request.headers['if-none-match'];
  if (header === undefined || (request.method !== 'GET' && request.method !== 'HEAD')) return false;
  const tags = tagsIn(header);
  return tags === '*' || tags.includes(tag);
}

/**
 * Gives the response its `ETag`, or makes it a 304, at the moment when it is sent. Only then is the body
 * known: translation and the application's interceptors come after the handler.
 */
export function tagAnswer(
  { context, endpoint }: { context: RequestContext; endpoint: Endpoint },
  claims: TagClaims,
): void {
  const reply = context.response as Reply;
  const { send } = reply;
  reply.send = function (body) {
    reply.send = send;
    if (reply.statusCode >= 300) return send.call(this, body);
    const tag = writeTag(claims, body);
    setHeader(context, 'ETag', tag);
    if (typeof body === 'string' && getHeader(context, 'X-Cache') === 'MISS')
      rememberCachedTag(endpoint, expressDigest(body), claims);
    if (!isNotModified(context, tag)) return send.call(this, body);
    reply.statusCode = 304;
    return send.call(this);
  };
}
