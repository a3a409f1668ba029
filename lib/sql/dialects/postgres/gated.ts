import type { Gate } from '../gate';

interface Query {
  on(event: 'row', listener: (row: unknown[], result: { rows?: unknown[] }) => void): void;
}

/**
 * A query for `client.query` whose rows pass a gate. pg goes on gathering them for the callback, so the
 * unwanted ones are taken away again. pg-native shows its rows only once it has them all.
 */
export function gatedQuery(client: object, config: object, gate: Gate, hangUp: () => void): object {
  const { Query } = client.constructor as unknown as { Query?: new (config: object) => Query };
  // A wrapper around the client, whose rows are measured afterwards.
  if (!Query) return config;
  const query = new Query(config);
  query.on('row', (row, result) => {
    const verdict = gate(row);
    if (verdict !== 'keep' && result.rows) result.rows.length = 0;
    if (verdict === 'hang up') hangUp();
  });
  return query;
}
