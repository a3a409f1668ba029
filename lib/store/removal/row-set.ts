import { cached } from '../../core/memo';
import { hashOfKey, type Key, keyOf } from '../../resource/keys';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';

/** Names a row by its table, as several resources can lead to the same one. */
export function identify({ metadata }: Resource, key: Key): string {
  return `${metadata.tablePath}\0${hashOfKey(key)}`;
}

/** Rows of several entities, each once, known by their keys alone. */
export class RowSet {
  private readonly identities = new Set<string>();
  private readonly byResource = new Map<Resource, Key[]>();

  static of(resource: Resource, rows: readonly Entity[]): RowSet {
    const set = new RowSet();
    for (const row of rows) set.add(resource, keyOf(resource.key, row));
    return set;
  }

  get size(): number {
    return this.identities.size;
  }

  has(resource: Resource, key: Key): boolean {
    return this.identities.has(identify(resource, key));
  }

  /** Gives whether the row is new to the set. */
  add(resource: Resource, key: Key): boolean {
    const identity = identify(resource, key);
    if (this.identities.has(identity)) return false;
    this.identities.add(identity);
    cached(this.byResource, resource, () => []).push(key);
    return true;
  }

  [Symbol.iterator](): IterableIterator<[Resource, readonly Key[]]> {
    return this.byResource.entries();
  }
}
