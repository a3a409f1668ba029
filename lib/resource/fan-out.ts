import type { EntityRelation } from './model';

/** Whether a to-many relation starts at a row that others lead to as well, as the posts of a post's tag do. */
export function fansOut(hops: readonly EntityRelation[]): boolean {
  const shared = hops.findIndex(({ metadata }) => metadata.isManyToOne || metadata.isManyToMany);
  return shared !== -1 && hops.slice(shared + 1).some((hop) => hop.many);
}

/** Joined under a LIMIT, such a path is often walked again for each row. */
export function multiplies(hops: readonly EntityRelation[]): boolean {
  return fansOut(hops) && hops.filter((hop) => hop.many).length > 1;
}
