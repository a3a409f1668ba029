// The lint rule that keeps each folder of lib/ building only on those below it. docs/code-map.md explains the layers.
import { dirname, relative, resolve, sep } from 'node:path';

const LIB = resolve(import.meta.dirname, '../../lib');

const QUERY = ['core', 'query'];
const RESOURCE = [...QUERY, 'resource'];
const ENGINE = [...RESOURCE, 'protocols', 'sql', 'store'];

/** What each folder may import. */
const BELOW = {
  core: [],
  i18n: ['core'],
  abortable: ['core'],
  params: ['core'],
  query: ['core'],
  resource: QUERY,
  protocols: RESOURCE,
  envelope: [...RESOURCE, 'protocols'],
  sql: RESOURCE,
  entity: RESOURCE,
  migration: RESOURCE,
  casl: RESOURCE,
  store: [...RESOURCE, 'protocols', 'sql'],
  crud: ENGINE,
  paginate: ENGINE,
  'soft-delete': ENGINE,
  'route-binding': ENGINE,
  repository: ENGINE,
  compat: [...ENGINE, 'crud', 'paginate', 'entity'],
};

/** These work in an application that hasn't installed TypeORM. */
const WITHOUT_TYPEORM = [...QUERY, 'i18n', 'abortable', 'params'];
const DATABASES = ['postgres', 'mysql', 'sqlite'];

const segmentsOf = (path) => relative(LIB, path).split(sep);

function faultOf(file, specifier) {
  const [folder, inner, ...rest] = segmentsOf(file);
  if (!inner) return undefined;
  if (!BELOW[folder]) return `Say in test/lint/layers.mjs what ${folder}/ may import.`;
  if (!specifier.startsWith('.'))
    return /^(@nestjs\/)?typeorm\b/.test(specifier) && WITHOUT_TYPEORM.includes(folder)
      ? `${folder}/ must work without TypeORM.`
      : undefined;

  const [target, targetInner, database] = segmentsOf(resolve(dirname(file), specifier));
  if (target !== folder && !BELOW[folder].includes(target))
    return `${folder}/ may not import ${target || 'lib'}/.`;
  const namesDatabase = targetInner === 'dialects' && DATABASES.includes(database);
  const mayNameIt = inner === 'dialects' && (rest.length === 1 || rest[0] === database);
  return namesDatabase && !mayNameIt
    ? `Ask the dialect for a capability instead of importing ${database}/.`
    : undefined;
}

export const layers = {
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === 'string' && faultOf(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
