import type { Resource } from '../../resource/model';

// Running a scope takes a request and may query anything, so the review reads the function's source instead.

/** The columns that a scope is taken to use when its source names none, as one made by a helper. */
const OWNER = /^(tenant|org|organi[sz]ation|workspace|account|company|team|owner|user)(_?id)?$/i;

/** A value that is the same for every caller: `'live'`, `true`, `Status.Live` or `IsNull()`, also as compiled. */
const CONSTANT = /['"\d]|(?:true|false|null)\b|(?:\w+\.)?[A-Z]\w*\.[A-Z]\w*\s*[,}]|(?:\(0, \w+\.)?IsNull/;

/** `{ tenantId: …`, `{ tenantId }` or `'tenantId'`, but no key with a constant. */
const KEY = new RegExp(
  `[{,]\\s*([\\w$]+)\\s*(?=[,}]|:(?!\\s*(?:${CONSTANT.source})))|['"]([\\w$]+)['"]`,
  'g',
);

/** A scope's own parameter, destructured. */
const PARAMETERS = /^[^(=]*\(\s*\{[^)]*\)/;

const EVERY_ROW = /=>\s*\(\{\s*\}\)$/;

function has({ fields, relations }: Resource, name: string): boolean {
  return fields.has(name) || relations.has(name);
}

/** The names in a scope's source that could be properties. */
function namesIn(scope: unknown): string[] {
  const body = String(scope).replace(PARAMETERS, '');
  return [...new Set([...body.matchAll(KEY)].map((match) => match[1] ?? match[2]))];
}

/** Its scope is `() => ({})`, which says that all its rows are everyone's. */
export function isDeclaredShared({ settings }: Resource): boolean {
  return !settings.childScopes && EVERY_ROW.test(String(settings.scope));
}

/** The columns and relations of an entity by which a scope, by default its own, tells callers apart. */
export function scopeProperties(resource: Resource, scope: unknown = resource.settings.scope): string[] {
  if (!scope || EVERY_ROW.test(String(scope))) return [];
  const found = namesIn(scope).filter((name) => has(resource, name));
  if (found.length > 0 || /\bhas\)?\(['"`]/.test(String(scope))) return found;
  return [...resource.fields.keys(), ...resource.relations.keys()].filter((name) => OWNER.test(name));
}

/** A scope that asks `has('tenantId')` leaves the entities without that column open. */
export function isScoped(resource: Resource): boolean {
  const { scope } = resource.settings;
  if (!scope || isDeclaredShared(resource)) return false;
  return !/\bhas\(/.test(String(scope)) || scopeProperties(resource).length > 0;
}
