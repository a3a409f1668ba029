import type { QueryRunner } from 'typeorm';

/** The server's settings by name. `null` is a setting's default. */
export type Settings = ReadonlyMap<string, string | null>;

/** Who a transaction acts as. */
export interface Identity {
  readonly role?: string;
  readonly schemas?: readonly string[];
  readonly settings: ReadonlyMap<string, string>;
}

/** What only some databases can be told inside a transaction. */
export interface TransactionSql {
  /** Gives a row if any constraint waits for the COMMIT. */
  readonly findDeferred: string;
  /** Checks those constraints now, for the rows that were written so far. */
  readonly checkDeferred: string;
  /** Throws a sentence for a name that the server would take for another. */
  settingsOf(identity: Identity): Settings;
  /** Changes settings until the transaction ends, in order, and gives what they were. */
  setLocally(runner: QueryRunner, settings: Settings): Promise<Settings>;
  /** The current role, and those of these tables whose row policies don't hold for it. */
  bypassedPolicies(
    runner: QueryRunner,
    tables: readonly string[],
  ): Promise<{ role: string; table: string }[]>;
}
