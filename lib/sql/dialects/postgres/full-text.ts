import { createHash } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { Invalid } from '../../../query/codecs/codec';
import { ROW } from '../../../query/predicate';
import type { FullTextSupport, TextDocument } from '../../../resource/filters/full-text.options';
import { operatorQuery, webQuery } from './search-text';

/** A tsvector holds 1 MB. Without a bound, the index would refuse to store a longer text. */
const INDEXED_CHARACTERS = 100_000;

function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

function configurationOf({ configuration = 'english', parser }: TextDocument): string {
  return parser ? `restkit_${parser.toLowerCase()}` : configuration;
}

/** The index is used only where a query spells the same expression, with the configuration as a literal. */
function vectorOf(document: TextDocument, prefix = ''): string {
  const text = document.columns
    .map((column) => `coalesce(${prefix}${quote(column)}, '')`)
    .join(" || ' ' || ");
  return `to_tsvector('${configurationOf(document)}', left(${text}, ${INDEXED_CHARACTERS}))`;
}

async function finds(manager: EntityManager, sql: string, value: string): Promise<boolean> {
  return (await manager.query<unknown[]>(sql, [value])).length > 0;
}

async function createConfiguration(manager: EntityManager, name: string, parser: string): Promise<void> {
  if (
    await finds(
      manager,
      'SELECT 1 FROM pg_ts_config WHERE cfgname = $1 AND pg_ts_config_is_visible(oid)',
      name,
    )
  )
    return;
  if (!(await finds(manager, 'SELECT 1 FROM pg_ts_parser WHERE prsname = $1', parser)))
    await manager.query(`CREATE EXTENSION IF NOT EXISTS ${quote(parser)}`);
  const tokens = await manager.query<{ alias: string }[]>(
    "SELECT alias FROM ts_token_type($1::text) WHERE alias <> 'blank' AND description NOT LIKE 'punctuation%'",
    [quote(parser)],
  );
  const kinds = tokens.map(({ alias }) => quote(alias)).join(', ');
  await manager.query(`CREATE TEXT SEARCH CONFIGURATION ${name} (PARSER = ${quote(parser)})`);
  await manager.query(`ALTER TEXT SEARCH CONFIGURATION ${name} ADD MAPPING FOR ${kinds} WITH simple`);
}

async function createIndex(manager: EntityManager, document: TextDocument): Promise<void> {
  const { tablePath, tableName } = document.metadata;
  const vector = vectorOf(document);
  const digest = createHash('sha256')
    .update(tableName + vector)
    .digest('hex')
    .slice(0, 10);
  const name = `${tableName.replace(/\W/g, '_').slice(0, 40)}_text_${digest}`;
  const path = tablePath.split('.').map(quote);
  // Even with IF NOT EXISTS, CREATE INDEX locks the table and has to own it.
  if (
    await finds(manager, 'SELECT 1 WHERE to_regclass($1) IS NOT NULL', path.with(-1, quote(name)).join('.'))
  )
    return;
  await manager.query(`CREATE INDEX IF NOT EXISTS ${quote(name)} ON ${path.join('.')} USING gin (${vector})`);
}

export const fullText: FullTextSupport = {
  search(document, text) {
    const { tsQueryFunction = 'websearch_to_tsquery' } = document;
    const value = tsQueryFunction === 'to_tsquery' ? operatorQuery(text) : webQuery(text);
    if (value instanceof Invalid) return value;
    const vector = vectorOf(document, `${ROW}.`);
    const query = `${tsQueryFunction}('${configurationOf(document)}', \0${0}\0)`;
    return {
      where: { kind: 'sql', text: `${vector} @@ ${query}`, values: [value] },
      rank: { kind: 'sql', text: `ts_rank(${vector}, ${query})::float8`, values: [value] },
    };
  },

  async prepare(document, manager) {
    const { parser, metadata, createIndex: creates = true } = document;
    // IF NOT EXISTS doesn't see what another transaction is still making.
    if (creates) await manager.query("SELECT pg_advisory_xact_lock(hashtext('nest-restkit:full-text'))");
    if (creates && parser) await createConfiguration(manager, configurationOf(document), parser);
    await manager.query('SELECT $1::regconfig', [configurationOf(document)]);
    if (creates && metadata.tableType !== 'view') await createIndex(manager, document);
  },
};
