/** How an entity is soft-deleted, with paths as plain text. */
export interface SoftDeleteSettings {
  readonly cascade?: readonly string[];
  readonly allowHardDelete?: boolean;
}
