import { resolvePath } from '../../query/path';
import type { ProtocolRules } from '../protocol';

/** Gives the full path of a column as a client names it. */
export type Naming = (name: string) => string;

/**
 * These clients name a column as SQL does, after its table's alias: `projects.id`, or `pr.id` where that alias is
 * configured, for `company.projects.id`.
 * @param joined The relation paths of this request. They come before a path that the name spells out.
 */
export function namingOf(
  { allowList }: ProtocolRules,
  aliases: Readonly<Record<string, string>>,
  joined: readonly string[],
): Naming {
  const { model, relations, loaded } = allowList;
  const isJoined = (path: string): boolean => loaded.has(path) || joined.includes(path);
  return (name) => {
    const [column, alias] = name.split('.').reverse();
    if (alias === undefined || isJoined(name.slice(0, -column.length - 1))) return name;

    const named = Object.hasOwn(aliases, alias) ? [aliases[alias]] : [];
    const meant = [...named, ...[...relations.keys()].filter((path) => path.endsWith(`.${alias}`))].filter(
      (path) => relations.has(path),
    );
    const isShort = name === `${alias}.${column}`;
    const path = isShort ? meant.find(isJoined) : undefined;
    if (path) return `${path}.${column}`;
    if (resolvePath(model, name)) return name;
    if (meant.length > 0 && (isShort || named.length > 0)) return `${meant[0]}.${column}`;
    return isShort && alias === model.label ? column : name;
  };
}
