import { HttpException } from '@nestjs/common';
import type { HttpRequest } from '../../../core/context';
import { refusal } from '../../../core/errors/refusals';
import type { Id } from '../../../resource/keys';
import type { Resource } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import type { Call } from '../call';
import { cachedTagsOf } from './cached-tags';
import { expressDigest, isChosen, type Reading, readTag, type TagClaims, tagsIn } from './entity-tag';
import { stateDigestOf, versionOf } from './tag-answer';

/** Each tag may cost a read, so later ones in a list are not looked at. */
const MOST_READS = 10;

type Condition = readonly TagClaims[] | '*' | undefined;

/** The row that a request is about, as it is now. */
export interface Current {
  readonly id: Id;
  readonly version: string | undefined;
  readonly isDeleted: boolean;
}

function conditionIn(header: string | undefined, cached?: ReadonlyMap<string, TagClaims>): Condition {
  if (header === undefined) return undefined;
  const tags = tagsIn(header);
  if (tags === '*') return tags;
  return tags
    .flatMap((tag) => readTag(tag) ?? [])
    .map((claims) => ({ ...claims, ...cached?.get(claims.expressDigest ?? '') }));
}

function listed(condition: Condition): readonly TagClaims[] {
  return typeof condition === 'object' ? condition : [];
}

function needsRead({ state, expressDigest }: TagClaims): boolean {
  return (state ?? expressDigest) !== undefined;
}

/** The versions that `If-Match` accepts. */
export function acceptedVersions({ headers }: HttpRequest): string[] | undefined {
  const condition = conditionIn(headers['if-match']);
  return typeof condition === 'object' ? condition.flatMap(({ version }) => version ?? []) : undefined;
}

export function preconditionFailed({ label }: Resource): Error {
  return refusal(412, 'precondition_failed', { entity: label });
}

/** A request's `If-Match` and `If-None-Match` (RFC 9110, section 13). */
export class Preconditions {
  private reads = 0;

  private constructor(
    private readonly call: Call,
    readonly match: Condition,
    readonly noneMatch: Condition,
  ) {}

  /** For a read, `If-None-Match` is left out: it is compared with the finished answer's tag. */
  static of(call: Call, { reading = false } = {}): Preconditions | undefined {
    const { headers } = call.request;
    const [match, noneMatch] = [headers['if-match'], reading ? undefined : headers['if-none-match']];
    if ((match ?? noneMatch) === undefined) return undefined;
    const cached = cachedTagsOf(call.endpoint);
    return new Preconditions(call, conditionIn(match, cached), conditionIn(noneMatch, cached));
  }

  /** Whether the service's own `version` option can decide. */
  get areVersionsOnly(): boolean {
    return !this.noneMatch && !listed(this.match).some(needsRead);
  }

  /** How the row will be read to decide. */
  get readings(): Reading[] {
    const tags = [...listed(this.match), ...listed(this.noneMatch)];
    return tags
      .filter(needsRead)
      .slice(0, MOST_READS)
      .map(({ reading }) => reading ?? {});
  }

  /** Throws a 412 unless both hold. */
  async assert(current: Current | undefined): Promise<void> {
    const { call, match, noneMatch } = this;
    if (match && !(await this.meets(current, match)))
      throw match === '*'
        ? preconditionFailed(call.resource)
        : refusal(412, 'stale_version', { entity: call.resource.label });
    if (noneMatch && (await this.meets(current, noneMatch))) throw preconditionFailed(call.resource);
  }

  private async meets(current: Current | undefined, tags: NonNullable<Condition>): Promise<boolean> {
    if (!current || tags === '*') return current !== undefined;
    for (const tag of tags) if (await this.isAsTagged(current, tag)) return true;
    return false;
  }

  private async isAsTagged(current: Current, tag: TagClaims): Promise<boolean> {
    if (tag.version !== undefined && tag.version !== current.version) return false;
    if (tag.version !== undefined && tag.state === undefined) return true;
    if (++this.reads > MOST_READS) return false;
    try {
      return await (tag.state ? this.hasState(current, tag) : this.hasBody(current, tag));
    } catch (error) {
      const status = error instanceof HttpException ? error.getStatus() : 500;
      // A caller may be allowed to write a row but not to read it. Its version has been compared.
      if (status === 403 || status === 404) return tag.version !== undefined;
      // The tag names a field that can't be asked for.
      if (status === 400) return false;
      throw error;
    }
  }

  private async hasState(current: Current, { reading = {}, state, version }: TagClaims): Promise<boolean> {
    const { call, row, answer } = await this.read(current, reading);
    const { endpoint, resource } = call;
    if (version !== undefined && version !== versionOf(resource, row)) return false;
    return state === (await stateDigestOf(endpoint, resource, await call.selection(), answer));
  }

  /** A tag of Express's from another instance doesn't say how the row was read: plainly, or else as this request asks. */
  private async hasBody(current: Current, tag: TagClaims): Promise<boolean> {
    const own = this.call.reading;
    for (const reading of isChosen(own) ? [{}, own] : [{}]) {
      const { call, answer } = await this.read(current, reading);
      const { protocol } = call.endpoint;
      const body = protocol.present ? protocol.present('read', answer, call) : answer;
      if (expressDigest(body) === tag.expressDigest) return true;
    }
    return false;
  }

  private async read(
    { id, isDeleted }: Current,
    reading: Reading,
  ): Promise<{ call: Call; row: Entity; answer: Entity }> {
    const call = this.call.asking(reading);
    const row = await call.service.getOne(id, { ...call.options, ...(isDeleted && { withDeleted: true }) });
    return { call, row, answer: (await call.presentSelected([row]))[0] };
  }
}
