// The laws that hold for every mapping:
// 1. What is answered can be sent back, and changes nothing. A PATCH writes no column that it wasn't sent.
// 2. The answer tells the truth, and after an error the database holds nothing of the request.
// 3. We read and write what TypeORM would, and the entity's own code runs as often.
import { expect } from '@jest/globals';
import type { EntityManager } from 'typeorm';
import { exchangeFaults } from '../openapi/contract.mjs';
import type { App } from '../support/app';
import { heard, type Mapping, optionsOf, SECRET, type Values } from './mappings/mapping';
import { merged, Oracle, ordered, valueAt } from './oracle';

export const resourceOf = (mapping: Mapping) =>
  ({ entity: mapping.entity, path: mapping.name, routes: 'all', ...optionsOf(mapping) }) as any;

/** Two rows go through their lives: "ours" is created by a request, and "theirs" by TypeORM. */
class Trial {
  private readonly oracle: Oracle;
  private readonly path: string;
  private request = '';

  constructor(
    private readonly api: App,
    private readonly mapping: Mapping,
  ) {
    this.oracle = new Oracle(api.dataSource, mapping);
    this.path = `/${mapping.name}`;
  }

  async run() {
    const { traits, entity } = this.mapping;
    for (const trait of traits) await trait.seed?.(this.api.dataSource.manager, entity);
    await this.oracle.insert(merged(this.row('theirs', 2).data, ...traits.map(({ unsent }) => unsent)));
    await this.creates();
    await this.lists();
    await this.resaves('ours');
    await this.resaves('theirs');
    await this.refuses();
    for (const { fixed, values, changes = [] } of traits) {
      if (values && !fixed) {
        await this.changes('PATCH', values(3));
        await this.changes('PUT', values(4));
      }
      for (const [index, change] of changes.entries())
        await this.changes(index % 2 ? 'PATCH' : 'PUT', change);
    }
    await this.resaves('theirs');
    await this.deletes();
    await this.createsMany();
  }

  private row(title: string, n: number) {
    const all = this.mapping.traits.flatMap(({ values }) => values?.(n) ?? []);
    return {
      body: merged({ title }, ...all.map(({ body }) => body)),
      data: merged({ title }, ...all.map(({ body, data = body }) => data)),
    };
  }

  /** Names the last request in a failure. */
  private same(what: string, actual: unknown, expected: unknown) {
    const label = `${what}, after ${this.request}`;
    try {
      expect(actual).toEqual(expected);
    } catch (error) {
      throw new Error(`${label}\n${(error as Error).message}`, { cause: error });
    }
  }

  /** Every answer fits the document, and holds no hidden value. */
  private async send(method: string, url: string, status: number, body?: unknown) {
    this.request = `${method} ${url} ${JSON.stringify(body) ?? ''}`;
    const answer = await this.api.send(method, url, body);
    this.same(`the status of ${answer.text} ${this.api.logs.error.splice(0)}`, answer.status, status);
    this.same(`a hidden value in ${answer.text}`, answer.text.includes(SECRET), false);
    const withoutExtras = (name: string, value: unknown) =>
      this.oracle.extras.includes(name) ? undefined : value;
    const mapped = {
      ...answer,
      text: answer.body ? JSON.stringify(answer.body, withoutExtras) : answer.text,
    };
    this.same(
      'the document',
      exchangeFaults(this.api.document, { method, url }, mapped, { byDefault: true }),
      [],
    );
    return answer;
  }

  private urlOf(row: object) {
    const key = this.oracle.metadata.primaryColumns.map(({ propertyPath }) => valueAt(row, propertyPath));
    return [this.path, ...key.map(encodeURIComponent)].join('/');
  }

  private async stored(title: string) {
    const [row] = await this.oracle.answers({ title });
    return row;
  }

  /** The request leaves the tables as TypeORM's `work` would, and is heard by the same listeners. */
  private async writesAs(work: (manager: EntityManager) => Promise<unknown>, request: () => Promise<any>) {
    const expected = await this.oracle.dryRun(work);
    let answer;
    this.same('the outcome', await this.oracle.outcomeOf(async () => (answer = await request())), expected);
    return answer;
  }

  private async changesNothing(request: () => Promise<unknown>) {
    const before = await this.oracle.tables();
    await request();
    this.same('the tables', await this.oracle.tables(), before);
  }

  private async creates() {
    const { body, data } = this.row('ours', 1);
    const answer = await this.writesAs(
      (manager) => this.oracle.insert(data, manager),
      () => this.send('POST', this.path, 201, body),
    );
    this.same('the answer', ordered(answer.body), await this.stored('ours'));
    const { pathname } = new URL(answer.headers.get('location'), this.api.url);
    this.same(
      'the row at the Location',
      ordered((await this.send('GET', pathname, 200)).body),
      ordered(answer.body),
    );
  }

  private async createsMany() {
    const rows = [this.row('first', 3), this.row('second', 5)];
    const insert = async (manager: EntityManager) => {
      for (const { data } of rows) await this.oracle.insert(data, manager);
    };
    const bodies = rows.map(({ body }) => body);
    const answer = await this.writesAs(insert, () => this.send('POST', `${this.path}/bulk`, 201, bodies));
    this.same('the answer', answer.body.map(ordered), [
      await this.stored('first'),
      await this.stored('second'),
    ]);
  }

  private async lists() {
    heard.length = 0;
    const rows = await this.oracle.answers();
    const loads = heard.splice(0).sort();
    const { body } = await this.send('GET', this.path, 200);
    this.same('the list', [ordered(body.data), body.meta.totalItems], [rows, rows.length]);
    this.same('the listeners', heard.sort(), loads);
    await this.send('GET', `${this.path}/export`, 200);

    const row = await this.stored('theirs');
    const isField = (name: string) =>
      ['string', 'number'].includes(typeof row[name]) &&
      !this.oracle.extras.includes(name) &&
      !name.endsWith('At');
    const names = Object.keys(row).filter(isField);
    const filters = names.map((name) => `filter.${name}=${encodeURIComponent(row[name])}`);
    const found = await this.send('GET', `${this.path}?${filters.join('&')}&select=${names}`, 200);
    const picked = (each: object) => names.map((name) => each[name]);
    this.same('the rows with these values', found.body.data.map(picked), [picked(row)]);
  }

  private async resaves(title: string) {
    const row = await this.stored(title);
    const url = this.urlOf(row);
    const { body } = await this.send('GET', url, 200);
    this.same('the answer', ordered(body), row);
    const ways: [string, string, unknown][] = [
      ['PUT', url, body],
      ['PATCH', url, body],
      ['PATCH', url, {}],
      ['PATCH', `${this.path}/bulk`, [body]],
    ];
    // An upsert may create, so it needs the values that are never answered.
    if (!optionsOf(this.mapping).writeOnly) ways.push(['PUT', this.path, body]);
    for (const [method, path, sent] of ways)
      await this.changesNothing(async () => {
        heard.length = 0;
        const answer = await this.send(method, path, 200, sent);
        this.same(
          'the listeners',
          heard.filter((line) => line.includes('Update')),
          [],
        );
        this.same('the answer', ordered([answer.body].flat()), [row]);
      });
  }

  /** A PATCH sends the change alone, and a PUT the row as it was answered with the change made to it. */
  private async changes(method: string, { body, data = body }: Values) {
    const row = await this.stored('theirs');
    const answer = await this.writesAs(
      (manager) => this.oracle.update('theirs', data, manager),
      () => this.send(method, this.urlOf(row), 200, method === 'PUT' ? merged(row, body) : body),
    );
    this.same('the answer', ordered(answer.body), await this.stored('theirs'));
    if (row.version) this.same('the version', answer.body.version, row.version + 1);
  }

  private async refuses() {
    const url = this.urlOf(await this.stored('theirs'));
    const [fresh, taken] = [this.row('fresh', 3).body, this.row('ours', 4).body];
    await this.changesNothing(async () => {
      await this.send('POST', `${this.path}/bulk`, 409, [fresh, taken]);
      await this.send('PATCH', url, 409, { title: 'ours' });
      for (const name of optionsOf(this.mapping).hidden ?? []) {
        await this.send('PATCH', url, 400, { [name]: 'guess' });
        await this.send('GET', `${this.path}?filter.${name}=guess`, 400);
      }
      for (const { dangling } of this.mapping.traits.filter((trait) => trait.dangling)) {
        await this.send('POST', this.path, 400, merged(fresh, dangling));
        await this.send('PATCH', url, 400, { title: 'renamed', ...dangling });
      }
    });
  }

  private async deletes() {
    const url = this.urlOf(await this.stored('ours'));
    await this.writesAs(
      (manager) => this.oracle.remove('ours', manager),
      () => this.send('DELETE', url, 204),
    );
    await this.send('GET', url, 404);
    const { body } = await this.writesAs(
      (manager) => this.oracle.remove('theirs', manager),
      () => this.send('DELETE', `${this.path}/bulk?filter.title=$in:ours,theirs`, 200),
    );
    this.same('the count', body, { deleted: 1 });
  }
}

export const obeysLaws = (api: App, mapping: Mapping) => new Trial(api, mapping).run();
