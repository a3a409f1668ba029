import type { HttpRequest } from '../../core/context';

/** How an entity is soft-deleted, with paths as plain text. */
export interface SoftDeleteSettings {
  readonly cascade?: readonly string[];
  readonly cascadeIgnoresScope?: boolean;
  readonly deletedBy?: { readonly column: string; readonly value: (request: HttpRequest) => unknown };
  /** `Infinity` keeps deleted rows for ever. */
  readonly retentionMs?: number;
  readonly allowHardDelete?: boolean;
}
