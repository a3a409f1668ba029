import { refusal } from '../../core/errors/refusals';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';

export function staleVersion({ label }: Resource): Error {
  return refusal(412, 'stale_version', { entity: label });
}

/** Throws unless a locked row is at one of these versions. */
export function assertVersion(
  resource: Resource,
  row: Entity,
  versions: readonly unknown[] | undefined,
): void {
  const { version } = resource;
  if (versions && !versions.some((each) => version && String(each) === String(version.get(row))))
    throw staleVersion(resource);
}
