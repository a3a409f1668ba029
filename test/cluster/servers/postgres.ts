import pg from 'pg';
import { until } from '../../abortable/support';
import { Daemon, PASSWORD, USER } from './daemon';

abstract class SpeaksPostgres extends Daemon {
  readonly dialect = 'postgres';

  get url() {
    return `postgres://${USER}:${PASSWORD}@127.0.0.1:${this.port}/postgres`;
  }

  get connection() {
    return { type: 'postgres', url: this.url };
  }

  /** On a connection of its own, so it works across restarts. */
  async query(sql: string): Promise<any[]> {
    const client = new pg.Client(this.url).on('error', () => {});
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }

  protected ping() {
    return this.query('SELECT 1');
  }
}

export class Postgres extends SpeaksPostgres {
  protected readonly stopSignal = 'SIGINT';

  static async create() {
    const server = new Postgres();
    const password = server.write('password', PASSWORD);
    await server.run(
      'initdb',
      '-D',
      'data',
      '-U',
      USER,
      `--pwfile=${password}`,
      '--auth=scram-sha-256',
      '--no-sync',
      '--no-locale',
      '-E',
      'UTF8',
    );
    return server.start();
  }

  async createReplica() {
    const replica = new Postgres();
    await replica.run(
      'pg_basebackup',
      '-D',
      'data',
      '-d',
      this.url,
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    );
    return replica.start();
  }

  /** Exits without a checkpoint, so the next start recovers from the log. */
  crash() {
    return this.stop('SIGQUIT');
  }

  /** Resolves when they are gone, so that no later test is lent a dying one. */
  async killConnections() {
    const killed = await this.query(
      `SELECT pid, pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`,
    );
    const dying = `SELECT 1 FROM pg_stat_activity WHERE pid IN (${[0, ...killed.map(({ pid }) => pid)]})`;
    await until(async () => (await this.query(dying)).length === 0);
  }

  protected command() {
    const settings = [
      `port=${this.port}`,
      'listen_addresses=127.0.0.1',
      'unix_socket_directories=',
      'fsync=off',
      'jit=off',
      'deadlock_timeout=100ms',
    ];
    return ['postgres', '-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
  }
}

/** Fewer server connections than an application's pool has, so that they keep changing hands. */
export class PgBouncer extends SpeaksPostgres {
  protected readonly stopSignal = 'SIGTERM';

  constructor(private readonly server: Postgres) {
    super();
  }

  protected command() {
    const settings = [
      '[databases]',
      `postgres = host=127.0.0.1 port=${this.server.port}`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${this.port}`,
      'unix_socket_dir =',
      'pool_mode = transaction',
      'default_pool_size = 3',
      'server_round_robin = 1',
      'auth_type = scram-sha-256',
      `auth_file = ${this.write('users.txt', `"${USER}" "${PASSWORD}"\n`)}`,
    ];
    return ['pgbouncer', this.write('pgbouncer.ini', `${settings.join('\n')}\n`)];
  }
}
