import mysql from 'mysql2/promise';
import { until } from '../../abortable/support';
import { Daemon, PASSWORD, USER } from './daemon';

export class MariaDb extends Daemon {
  readonly dialect = 'mysql';
  protected readonly stopSignal = 'SIGTERM';

  static async create() {
    const server = new MariaDb();
    await server.run('mariadb-install-db', ...server.storage, '--skip-test-db');
    return server.start();
  }

  get url() {
    return `mysql://${USER}:${PASSWORD}@127.0.0.1:${this.port}/shop`;
  }

  get connection() {
    return { type: 'mariadb', url: this.url };
  }

  /** On a connection of its own, so it works across restarts. */
  async query(sql: string): Promise<any[]> {
    const connection = await mysql.createConnection(this.url);
    return (await connection.query(sql).finally(() => connection.destroy()))[0] as any[];
  }

  crash() {
    return this.stop('SIGKILL');
  }

  /** Resolves when they are gone, so that no later test is lent a dying one. */
  async killConnections() {
    const others = await this.query(
      `SELECT id FROM information_schema.processlist WHERE user = '${USER}' AND id <> connection_id()`,
    );
    // One may have ended since it was listed.
    await Promise.allSettled(others.map(({ id }) => this.query(`KILL CONNECTION ${id}`)));
    const dying = `SELECT 1 FROM information_schema.processlist WHERE id IN (${[0, ...others.map(({ id }) => id)]})`;
    await until(async () => (await this.query(dying)).length === 0);
  }

  protected ping() {
    return this.query('SELECT 1');
  }

  protected command() {
    const setUp = this.write(
      'set-up.sql',
      `CREATE DATABASE IF NOT EXISTS shop;
       CREATE USER IF NOT EXISTS ${USER}@'127.0.0.1' IDENTIFIED BY '${PASSWORD}';
       GRANT ALL ON shop.* TO ${USER}@'127.0.0.1';`,
    );
    return [
      'mariadbd',
      ...this.storage,
      `--port=${this.port}`,
      '--bind-address=127.0.0.1',
      `--socket=${this.folder}/socket`,
      `--init-file=${setUp}`,
      '--skip-name-resolve',
    ];
  }

  private get storage() {
    // A commit reaches the operating system, which is enough to survive the crash of a process.
    return [
      '--no-defaults',
      `--datadir=${this.folder}/data`,
      '--innodb-log-file-size=16M',
      '--innodb-flush-log-at-trx-commit=2',
    ];
  }
}
