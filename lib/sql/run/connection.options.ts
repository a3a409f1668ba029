import type { EntityManager } from 'typeorm';
import { serviceKey } from '../../core/app-services';
import type { HttpRequest } from '../../core/context';

/** What PostgreSQL is told about a caller. It holds for the library's statements, until their transaction ends. */
export interface DatabaseSession {
  /** The role to act as. The connection's user must be a member of it. Default: the connection's. */
  readonly role?: string;
  /** For `current_setting('app.tenant')` in policies, defaults and triggers. `null` is `''`. Default: none. */
  readonly settings?: Readonly<Record<string, string | number | bigint | boolean | null>>;
  /** Where tables are looked for: the whole `search_path`. Default: the connection's. */
  readonly schema?: string | readonly string[];
}

/** What the `databaseSession` function is given. */
export interface DatabaseSessionContext {
  /** The request, or what was given to `runAs()`. */
  readonly request: HttpRequest;
}

/** The managers of another library's open transactions, if any. */
export type Managers = EntityManager | readonly EntityManager[] | null | undefined;

/** The options of `CrudModule.forRoot()` that hold for the statements of every module. */
export interface ConnectionOptions {
  /** PostgreSQL only: the role, settings and schema of a request's statements. Default: none. */
  databaseSession?: (context: DatabaseSessionContext) => DatabaseSession | Promise<DatabaseSession>;
  /**
   * The current manager of another transaction library, or one for each data source. While it has a
   * transaction open, every call joins it. Default: none.
   *
   * @example outerManager: () => transactionHost.tx
   */
  outerManager?: () => Managers;
}

export const CONNECTION_OPTIONS: readonly (keyof ConnectionOptions)[] = ['databaseSession', 'outerManager'];

/** Where an application keeps them among its services. */
export const CONNECTION = serviceKey<ConnectionOptions>('connection-options');
