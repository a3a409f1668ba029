// Serves a package's entities with the libraries of an application's folder, tries them, and prints a report.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { documentFaults } from '../../openapi/contract.mjs';
import { PACKAGES } from './packages.mjs';
import { tour } from './tour.mjs';

const [folder, name, database, url] = process.argv.slice(2);
const require = createRequire(join(folder, 'package.json'));
require('reflect-metadata');
const { NestFactory } = require('@nestjs/core');
const { DocumentBuilder, SwaggerModule } = require('@nestjs/swagger');
const { TypeOrmModule } = require('@nestjs/typeorm');
const { CrudModule, SoftDeleteModule } = require('nest-restkit');
const { DataSource } = require('typeorm');

const options = {
  ...PACKAGES[name].load(require, database),
  ...(url ? { type: database, url } : { type: 'sqljs' }),
};
const dataSource = await new DataSource(options).initialize();
await createTables();
const tables = options.entities.map((entity) => dataSource.getMetadata(entity));

/** n8n maps some counted keys as text. Its migrations make integers of them, and of the columns that refer to them. */
async function createTables() {
  const isCounted = (column) =>
    column.generationStrategy === 'increment' ||
    (column.referencedColumn && isCounted(column.referencedColumn));
  const columns = dataSource.entityMetadatas.flatMap((table) => table.columns);
  const asText = columns.filter((column) => column.type === String && isCounted(column));
  for (const column of asText) column.type = Number;
  await dataSource.synchronize();
  // Without a transformer such a column is read as a number, whatever its class says.
  for (const column of asText) if (column.transformer || column.isVirtual) column.type = String;
}

/** TypeORM itself can't load a relation that no side owns. */
const isOwned = (relation) => relation.isOwning || relation.inverseRelation?.isOwning;

const resources = tables.map((table) => ({
  entity: table.target,
  path: table.name,
  routes: 'all',
  includable: table.relations.filter(isOwned).map(({ propertyPath }) => propertyPath),
  writeOnly: table.columns.filter(({ isSelect }) => !isSelect).map(({ propertyPath }) => propertyPath),
}));
const imports = [
  TypeOrmModule.forRootAsync({ useFactory: () => options, dataSourceFactory: async () => dataSource }),
  CrudModule.forRoot(),
  SoftDeleteModule.forRoot(),
  CrudModule.forFeature(resources),
];
const logged = [];
const logger = { log() {}, warn() {}, error: (error) => logged.push(String(error?.stack ?? error)) };
const app = await NestFactory.create({ module: class Foreign {}, imports }, { logger, abortOnError: false });
const document = SwaggerModule.createDocument(app, new DocumentBuilder().setTitle(name).build());
await app.listen(0, '127.0.0.1');

const { faults, refused } = await tour({ url: await app.getUrl(), document, dataSource, resources });
faults.push(...(await documentFaults(document)), ...logged);
console.log(JSON.stringify({ served: tables.length, refused, faults }, null, 2));
await app.close();
