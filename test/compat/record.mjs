// Runs the published nestjs-paginate on cats.mjs and writes its answers to recorded.jsonl.
// It needs Nest 11, so it is loaded from the benchmark's install:
//   npm ci --prefix test/bench && node test/compat/record.mjs
import { writeFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import initSqlJs from 'sql.js';
import { configs, filterHelperResults, schemasOf, seed, sourceOf, urls } from './cats.mjs';

const own = createRequire(import.meta.url);
const bench = createRequire(new URL('../bench/package.json', import.meta.url));

// The benchmark's `typeorm` is 0.3, and nestjs-paginate 15 wants 1.x.
const resolve = Module._resolveFilename;
const version1 = own.resolve('typeorm').replace(/[\\/]index\.js$/, '');
Module._resolveFilename = (request, ...rest) =>
  resolve.call(Module, request.replace(/^typeorm(?=\/|$)/, version1), ...rest);

const typeorm = own('typeorm');
const { Controller, Get, Module: NestModule, Param } = bench('@nestjs/common');
const { NestFactory } = bench('@nestjs/core');
const peer = bench('nestjs-paginate');
const filter = bench('nestjs-paginate/lib/filter');

const dataSource = new typeorm.DataSource({
  type: 'sqljs',
  driver: await initSqlJs(),
  entities: schemasOf(typeorm),
  synchronize: true,
});
await seed(await dataSource.initialize());

class Cats {
  list(name, query) {
    return peer.paginate(query, sourceOf(dataSource, name), configs[name]);
  }
}
Param('name')(Cats.prototype, 'list', 0);
peer.Paginate()(Cats.prototype, 'list', 1);
Get(':name')(Cats.prototype, 'list', Object.getOwnPropertyDescriptor(Cats.prototype, 'list'));
Controller()(Cats);
class App {}
NestModule({ controllers: [Cats] })(App);

const app = await NestFactory.create(App, { logger: false });
await app.listen(0, '127.0.0.1');
const origin = await app.getUrl();
const answers = [];
for (const url of urls) {
  const response = await fetch(origin + url);
  const body = JSON.parse((await response.text()).replaceAll(origin, 'http://host'));
  answers.push({ url, status: response.status, ...(response.ok && { body }) });
}
await app.close();

const tokens = [
  'a',
  '$eq:a:b',
  '$not:a',
  '$null',
  '$not:$null',
  '$or:$all:$not:$in:1,2',
  '$foo:x',
  'eu:42',
  '',
  '$none:$sw:a',
];
const joined = dataSource.getRepository('Toy').createQueryBuilder('toy');
peer.addRelationsFromSchema(joined, { cat: { home: true, toys: true } }, { cat: 'innerJoinAndSelect' });
const joinsOf = ({ expressionMap }) =>
  expressionMap.joinAttributes.map(({ direction, alias }) => `${direction} ${alias.name}`);
const recorded = {
  joins: joinsOf(joined),
  countJoins: joinsOf(peer.buildOptimizedCountQuery(joined.where('toy_cat_rel_home_rel.floor > 1'))),
  version: bench('nestjs-paginate/package.json').version,
  exports: Object.keys(peer).sort(),
  filterHelpers: await filterHelperResults(filter, dataSource),
  tokens: tokens.map((text) => [text, filter.parseFilterToken(text)]),
  operators: [...filter.OperatorSymbolToFunction].map(([symbol, make]) => [symbol, make('a', 'b').type]),
};
const lines = [recorded, ...answers].map((each) => `${JSON.stringify(each)}\n`);
writeFileSync(new URL('recorded.jsonl', import.meta.url), lines.join(''));
