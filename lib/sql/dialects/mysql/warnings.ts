import type { Connection } from './connection';

/** In pairs, so that even where they become quotes or backslashes the probe stays one string. */
const PROBES = [
  {
    text: '\\\\',
    cause: 'The sql_mode has NO_BACKSLASH_ESCAPES, which the installed mysql2 ignores',
    remedy: 'Update mysql2, or take that mode out',
  },
  {
    text: 'ħħŜŜ¥¥',
    cause: "In the connection's character set, mysql2 turns some characters into quotes or backslashes",
    remedy: 'Set the TypeORM option "charset" to "utf8mb4"',
  },
];

function lengthOnServer(connection: Connection, text: string): Promise<number> {
  return new Promise((resolve, reject) => {
    connection.query({ sql: 'SELECT CHAR_LENGTH(?)', rowsAsArray: true }, [text], (error, outcome) =>
      error ? reject(error) : resolve(Number((outcome as unknown[][])[0][0])),
    );
  });
}

/** The library's statements are safe in any case. TypeORM's rely on mysql2 and the server agreeing on escapes. */
export async function escapingWarnings(connection: Connection): Promise<string[]> {
  const warnings = [];
  for (const { text, cause, remedy } of PROBES) {
    if ((await lengthOnServer(connection, text)) !== text.length)
      warnings.push(
        `${cause}: a client's text can become SQL in TypeORM's own queries, those of a BaseRepository too. ${remedy}.`,
      );
  }
  return warnings;
}
