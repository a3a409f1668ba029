import { Logger } from '@nestjs/common';
import type { DataSource, QueryRunner } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { ambient, withAmbient } from '../../core/context';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import type { Identity, Settings, TransactionSql } from '../dialects/transaction-sql';
import type { ConnectionOptions, DatabaseSession } from './connection.options';
import type { Failures } from './failures';

const ORIGIN = '"databaseSession" of CrudModule.forRoot()';
const SETTING_TYPES = ['string', 'number', 'bigint', 'boolean'];
/** A role for each user must not make the list grow for ever. */
const MOST_ROLES_CHECKED = 1000;

/** What the statements of one caller are to run with. */
export interface WantedSession {
  readonly request: object;
  readonly role?: string;
  readonly settings: Settings;
}

export interface SessionInForce extends WantedSession {
  /** What its settings were before any session. */
  readonly original: Settings;
  /** What they were just before this one, in the order in which to put them back. */
  readonly undo: Settings;
}

/** A part that was meant to be there, and is undefined, must not leave the connection's own rights in force. */
function identityOf(session: DatabaseSession): Identity {
  const refuse = (problem: string): never => {
    throw new ConfigurationError(ORIGIN, problem);
  };
  const nameOf = (option: string, name: unknown): string =>
    typeof name === 'string' && name !== ''
      ? name
      : refuse(`"${option}" is ${name === '' ? 'empty' : String(name)}. Give a name, or leave it out.`);

  if (typeof session !== 'object' || session === null)
    refuse(`it gave ${String(session)}. Give {} for no session.`);
  assertKnownOptions(ORIGIN, session, ['role', 'settings', 'schema']);
  if ('settings' in session && !session.settings)
    refuse('"settings" is no object. Give one, or leave it out.');
  const settings = Object.entries(session.settings ?? {}).map(([name, value]): [string, string] => {
    if (value !== null && !SETTING_TYPES.includes(typeof value))
      refuse(`the setting "${name}" is ${typeof value}. Give text, a number, a boolean or null.`);
    return [name, String(value ?? '')];
  });
  return {
    role: 'role' in session ? nameOf('role', session.role) : undefined,
    schemas: 'schema' in session ? [session.schema].flat().map((name) => nameOf('schema', name)) : undefined,
    settings: new Map(settings),
  };
}

/** Puts the `databaseSession` of a request in force on one data source's connections, a transaction at a time. */
export class Sessions {
  private readonly checkedRoles = new Set<string | undefined>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly sql: TransactionSql,
    private readonly failures: Failures,
  ) {}

  /**
   * What the running code needs, unless that is in force. It is asked anew each time: a guard may read a
   * row before it knows the user.
   */
  wanted(
    { databaseSession }: ConnectionOptions,
    inForce?: SessionInForce,
  ): Awaitable<WantedSession | undefined> {
    const current = ambient();
    const request = current?.context?.request;
    if (!databaseSession || !request || current.findsSession || inForce?.request === request)
      return undefined;
    const given = withAmbient({ findsSession: true }, () => databaseSession({ request }));
    return after(given, (session) => {
      const identity = identityOf(session);
      const settings = this.settingsOf(identity);
      return settings.size > 0 || inForce ? { request, role: identity.role, settings } : undefined;
    });
  }

  /** Needs an open transaction. Nothing of the session that was in force shines through. */
  async enter(runner: QueryRunner, wanted: WantedSession, inForce?: SessionInForce): Promise<SessionInForce> {
    const original = inForce?.original ?? [];
    const before = await this.sql
      .setLocally(runner, new Map([...original, ...wanted.settings]))
      .catch((error: unknown) => {
        if (this.failures.of(error)?.kind === 'unavailable') throw error;
        throw new ConfigurationError(ORIGIN, `the database refused it: ${(error as Error).message}.`);
      });
    await this.warnOfBypass(runner, wanted.role);
    return { ...wanted, original: new Map([...before, ...original]), undo: new Map([...before].reverse()) };
  }

  /** For a transaction that goes on for someone else. */
  async leave(runner: QueryRunner, { undo }: SessionInForce): Promise<void> {
    await this.sql.setLocally(runner, undo);
  }

  /** Runs `work` with a session, in a transaction of its own unless the runner has one. */
  async around<T>(
    runner: QueryRunner,
    wanted: WantedSession,
    level: { session?: SessionInForce } = {},
    work: () => Promise<T>,
  ): Promise<T> {
    const isAlone = !runner.isTransactionActive;
    let session: SessionInForce | undefined;
    try {
      if (isAlone) await runner.startTransaction();
      level.session = session = await this.enter(runner, wanted, level.session);
      const result = await work();
      await (isAlone ? runner.commitTransaction() : this.leave(runner, session));
      return result;
    } catch (error) {
      // This fails only where the transaction can't go on anyway.
      await (isAlone ? runner.rollbackTransaction() : session && this.leave(runner, session))?.catch(
        () => {},
      );
      throw error;
    }
  }

  /** The same for a read whose transaction the next one may share. One that is open has the session already. */
  async leavingOpen<T>(runner: QueryRunner, wanted: WantedSession, work: () => Promise<T>): Promise<T> {
    try {
      if (!runner.isTransactionActive) await runner.startTransaction().then(() => this.enter(runner, wanted));
      return await work();
    } catch (error) {
      await runner.rollbackTransaction().catch(() => {});
      throw error;
    }
  }

  private settingsOf(identity: Identity): Settings {
    const { schema } = this.dataSource.options as { schema?: string };
    if (identity.schemas && schema)
      throw new ConfigurationError(
        ORIGIN,
        `"schema" would have no effect, as the data source names "${schema}" before every table. Remove its "schema" option.`,
      );
    try {
      return this.sql.settingsOf(identity);
    } catch (error) {
      throw new ConfigurationError(ORIGIN, (error as Error).message);
    }
  }

  private async warnOfBypass(runner: QueryRunner, role: string | undefined): Promise<void> {
    if (this.checkedRoles.has(role) || this.checkedRoles.size >= MOST_ROLES_CHECKED) return;
    this.checkedRoles.add(role);
    const tables = this.dataSource.entityMetadatas.map(({ tableName }) => tableName);
    const bypassed = await this.sql.bypassedPolicies(runner, tables);
    if (bypassed.length === 0) return;
    new Logger('nest-restkit').warn(
      `${ORIGIN}: the role "${bypassed[0].role}" bypasses the row policies of ${bypassed.map(({ table }) => `"${table}"`).join(', ')}. Give a "role" that is no superuser, lacks BYPASSRLS and doesn't own them, or FORCE ROW LEVEL SECURITY for their owner.`,
    );
  }
}
