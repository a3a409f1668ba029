import { readdirSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { I18nFeatureOptions } from '../i18n.options';
import { canonicalTag } from '../locale/tag';
import { assertWellFormed } from './format';
import { readJsonFile } from './json-file';

/** One message, and the file or option that it came from. */
export interface Entry {
  readonly locale: string;
  readonly key: string;
  readonly text: string;
  readonly source: string;
}

/** The messages of one file, or of one locale in `messages`. */
export interface Bundle {
  readonly locale: string;
  readonly entries: readonly Entry[];
}

interface Tree {
  readonly source: string;
  readonly locale: string;
  readonly namespace: readonly string[];
  readonly read: () => unknown;
}

const JSON_FILE = /\.json$/i;

function* flatten(value: unknown, path: readonly string[]): Generator<[string, string]> {
  if (typeof value === 'object' && value !== null) {
    for (const [name, inner] of Object.entries(value)) yield* flatten(inner, [...path, name]);
  } else if (typeof value === 'string') {
    yield [path.join('.'), value];
  } else {
    throw new Error(`has ${String(value)} at "${path.join('.')}", where a message in quotes belongs.`);
  }
}

function bundleOf({ source, locale: name, namespace, read }: Tree): Bundle {
  const locale = canonicalTag(name);
  if (locale === undefined)
    throw new Error(`is filed under "${name}", which is not a language tag such as en or pt-BR.`);
  const tree = read();
  if (typeof tree !== 'object' || tree === null || Array.isArray(tree)) {
    throw new Error('must hold an object of messages by key.');
  }
  const entries = [...flatten(tree, namespace)].map(([key, text]) => {
    try {
      assertWellFormed(text);
    } catch (cause) {
      throw new Error(`has a message "${key}" that is not valid ICU: ${(cause as Error).message}`, { cause });
    }
    return { locale, key, text, source };
  });
  return { locale, entries };
}

function treesIn(origin: string, path: string | URL): Tree[] {
  const folder = typeof path === 'string' ? resolve(path) : fileURLToPath(path);
  const isFolder = statSync(folder, { throwIfNoEntry: false })?.isDirectory();
  const trees = (isFolder ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [])
    .filter((name) => JSON_FILE.test(name) && !name.split(sep).some((part) => part.startsWith('.')))
    .sort()
    .map((name) => {
      const source = join(folder, name);
      const [locale, ...namespace] = name.replace(JSON_FILE, '').split(sep);
      return { source, locale, namespace, read: () => readJsonFile(source) };
    });
  if (trees.length > 0) return trees;
  throw new ConfigurationError(
    origin,
    `"path" is ${folder}, which ${isFolder ? 'has no JSON files' : 'is not a folder'}. Does the build copy them there?`,
  );
}

/** The checked messages of a `path` and of `messages`. */
export function readBundles(
  origin: string,
  { path, messages = {} }: Pick<I18nFeatureOptions, 'path' | 'messages'>,
): Bundle[] {
  const inline = Object.entries(messages).map(([locale, tree]): Tree => ({
    source: `"messages.${locale}"`,
    locale,
    namespace: [],
    read: () => tree,
  }));
  return [...(path === undefined ? [] : treesIn(origin, path)), ...inline].map((tree) => {
    try {
      return bundleOf(tree);
    } catch (error) {
      throw new ConfigurationError(origin, `${tree.source} ${(error as Error).message}`);
    }
  });
}
