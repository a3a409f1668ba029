import type { Result, Row } from '../dialect';

interface Client {
  query(config: { text: string; rowMode: 'array' }): Promise<{ rows: Row[] } | { rows: Row[] }[]>;
}

// The two times are equal only in the message that begins a transaction. As text, for apps with their own parsers.
const SWITCH_OFF =
  "SELECT current_setting('jit'), (transaction_timestamp() = statement_timestamp())::text, set_config('jit', 'off', true)";

/**
 * Runs a statement without compiling its expressions to machine code. PostgreSQL does that by the plan's
 * estimated cost, whatever their number: a hundred subqueries that run in a moment take half a minute to compile.
 * The setting is local to a transaction, so it reaches no other statement, also behind a pooler.
 *
 * @param inTransaction As far as TypeORM knows. An application may also have sent a BEGIN of its own.
 * @param discard Closes the connection, when it may be left inside the transaction.
 */
export async function withoutJit(
  connection: unknown,
  inTransaction: boolean,
  run: () => Promise<Result>,
  discard: () => void,
): Promise<Result> {
  const send = async (text: string): Promise<Row | undefined> =>
    [await (connection as Client).query({ text, rowMode: 'array' })].flat().at(-1)?.rows[0];

  let began = !inTransaction;
  try {
    const [before, isFirst] = (await send(began ? `BEGIN; ${SWITCH_OFF}` : SWITCH_OFF)) ?? [];
    began &&= isFirst === 'true';
    const result = await run();
    if (began) await send('COMMIT');
    else if (before === 'on') await send('SET LOCAL jit = on');
    return result;
  } catch (error) {
    if (began) await send('ROLLBACK').catch(discard);
    throw error;
  }
}
