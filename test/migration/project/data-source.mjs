import { BaseMigration } from 'nest-restkit/migration/index.js';
import { DataSource } from 'typeorm';

class CreateBlog1767225600000 extends BaseMigration {
  async run() {
    await this.create('team', (table) => {
      table.increments();
    });
    await this.create('author', (table) => {
      table.increments();
      table.string('email').uniqueAmongLive();
      table.deletedAt();
    });
    await this.create('post', (table) => {
      table.primaryUuid();
      table.integer('writer').index().foreign('author', 'id', 'CASCADE');
      table.baseTime();
    });
  }

  async rollback() {
    await this.drop('post');
    await this.drop('author');
    await this.drop('team');
  }
}

class AddProfile1767312000000 extends BaseMigration {
  async run() {
    await this.alter('author', (table) => {
      table.string('plan', 20).default('free').index();
      table.string('handle').nullable().unique();
      table.integer('team').nullable().foreign('team');
    });
  }

  async rollback() {
    await this.alter('author', (table) => table.dropColumn('plan', 'handle', 'team'));
  }
}

export default new DataSource({
  ...JSON.parse(process.env.DATA_SOURCE),
  migrations: [CreateBlog1767225600000, AddProfile1767312000000],
});
