import type { MigrationInterface, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { TableDefinition } from './definitions';
import { SchemaEditor } from './schema-editor';
import { AlterTableBuilder, TableBuilder } from './table-builder';

/**
 * A TypeORM migration that describes tables once, for PostgreSQL, MySQL and SQLite.
 *
 * @example
 * export class CreateTag1767225600000 extends BaseMigration {
 *   async run() {
 *     await this.create('tag', (table) => {
 *       table.primaryUuid();
 *       table.string('name').unique();
 *     });
 *   }
 *
 *   async rollback() {
 *     await this.drop('tag');
 *   }
 * }
 */
export abstract class BaseMigration implements MigrationInterface {
  #editor?: SchemaEditor;
  readonly #pending = new Set<Promise<void>>();

  /** Called by `typeorm migration:run`. */
  abstract run(queryRunner: QueryRunner): Promise<void>;

  /** Called by `typeorm migration:revert`. */
  abstract rollback(queryRunner: QueryRunner): Promise<void>;

  up(queryRunner: QueryRunner): Promise<void> {
    return this.#perform('run', queryRunner);
  }

  down(queryRunner: QueryRunner): Promise<void> {
    return this.#perform('rollback', queryRunner);
  }

  /** Creates a table with its indexes and foreign keys. */
  protected async create(name: string, describe: (table: TableBuilder) => void): Promise<void> {
    const table = emptyTable(name);
    describe(new TableBuilder(table));
    await this.#edit((editor) => editor.create(table));
  }

  /** Adds and drops columns, and keeps the rows. */
  protected async alter(name: string, describe: (table: AlterTableBuilder) => void): Promise<void> {
    const table = emptyTable(name);
    describe(new AlterTableBuilder(table));
    await this.#edit((editor) => editor.alter(table));
  }

  /** Drops a table, unless another one refers to it. */
  protected drop(name: string): Promise<void> {
    return this.#edit((editor) => editor.drop(name));
  }

  async #perform(step: 'run' | 'rollback', queryRunner: QueryRunner): Promise<void> {
    const origin = `${this.constructor.name}.${step}`;
    this.#editor = new SchemaEditor(queryRunner, origin);
    try {
      await this[step](queryRunner);
      // TypeORM would record the migration as done while half of it is still to be sent.
      if (this.#pending.size > 0) {
        throw new ConfigurationError(origin, 'it ended before its changes did. Await each of them.');
      }
    } finally {
      this.#editor = undefined;
      // A change still under way would otherwise go on after TypeORM's rollback.
      await Promise.allSettled(this.#pending);
    }
  }

  async #edit(change: (editor: SchemaEditor) => Promise<void>): Promise<void> {
    if (!this.#editor) {
      throw new ConfigurationError(
        this.constructor.name,
        'tables change only while TypeORM runs the migration. Implement "run" and "rollback", not "up" and "down".',
      );
    }
    const work = change(this.#editor);
    this.#pending.add(work);
    await work.finally(() => this.#pending.delete(work));
  }
}

function emptyTable(name: string): TableDefinition {
  return { name, columns: [], indexes: [], dropped: [] };
}
