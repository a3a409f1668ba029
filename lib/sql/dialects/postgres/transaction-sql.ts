import type { TransactionSql } from '../transaction-sql';

/** The server cuts a longer name short, which could make two tenants one. */
const LONGEST_NAME = 63;

function checked(kind: string, name: string, reserved: string): string {
  if (name !== reserved && Buffer.byteLength(name) <= LONGEST_NAME) return name;
  throw new Error(`"${name}" can't be the name of a ${kind}.`);
}

export const transactionSql: TransactionSql = {
  findDeferred: 'SELECT 1 FROM pg_catalog.pg_trigger WHERE tginitdeferred LIMIT 1',
  checkDeferred: 'SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED',

  settingsOf({ role, schemas, settings }) {
    const all = new Map(settings);
    const path = schemas?.map((name) => `"${checked('schema', name, '$user').replaceAll('"', '""')}"`);
    if (path) all.set('search_path', path.join(', '));
    // Last, as the role may not be allowed to change the others. "none" would be the connection's own.
    if (role !== undefined) all.set('role', checked('role', role, 'none'));
    return all;
  },

  async setLocally(runner, settings) {
    const rows: { name: string; before: string | null }[] = await runner.query(
      'SELECT name, current_setting(name, true) AS before, set_config(name, value, true) FROM unnest($1::text[], $2::text[]) AS given (name, value)',
      [[...settings.keys()], [...settings.values()]],
    );
    return new Map(rows.map(({ name, before }) => [name, before]));
  },

  bypassedPolicies: (runner, tables) =>
    runner.query(
      'SELECT DISTINCT current_user AS role, relname AS "table" FROM pg_catalog.pg_class WHERE relname = ANY($1) AND relrowsecurity AND NOT row_security_active(oid) ORDER BY 2',
      [tables],
    ),
};
