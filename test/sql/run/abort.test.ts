import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Post } from '@nestjs/common';
import {
  AbortableModule,
  abortableQuery,
  CrudModule,
  type CrudService,
  currentManager,
  currentSignal,
  Deadline,
  InjectCrud,
  takeUntilAbort,
  Transactional,
  withoutAbort,
} from 'nest-restkit';
import { defer, NEVER, switchMap } from 'rxjs';
import { DataSource } from 'typeorm';
import { Database } from '../../../lib/sql/run/database';
import { aborted, leave, until } from '../../abortable/support';
import { type App, startApp } from '../../support/app';
import { dialect } from '../../support/database';
import { Basket, Item, napEntity, napsSql, sleepSql, times } from './shop';
import { abandon, expectNoStrayCancel, holdConnections, observe, type Observer, queryLog } from './support';

const POOL = 2;
const LONG = sleepSql(dialect, 30_000);
const Nap = napEntity(dialect);
const log = queryLog();
let api: App;
let events: string[];
let resume: () => void;

const reached = (event: string) => () => events.includes(event);
const names = async () =>
  (await api.dataSource.manager.find(Basket, { order: { id: 'ASC' } })).map(({ name }) => name);

/** Stands still until the client has left. */
async function outstay() {
  events.push('waiting');
  await aborted(currentSignal());
  events.push('left');
}

async function noting(work: Promise<unknown>) {
  events.push(
    await work.then(
      () => 'done',
      (error) => `failed ${error.status}`,
    ),
  );
}

@Controller('own')
class OwnController {
  constructor(
    private readonly source: DataSource,
    @InjectCrud(Basket) private readonly baskets: CrudService<Basket>,
    @InjectCrud(Nap) private readonly naps: CrudService<any>,
  ) {}

  @Get('late') @Deadline(200) late() {
    return this.naps.getOne(30_000);
  }

  @Get('report') report() {
    return noting(abortableQuery(this.source, (manager) => manager.query(LONG)));
  }

  @Get('reports') reports() {
    return noting(abortableQuery(this.source, (manager) => Promise.all(times(2, () => manager.query(LONG)))));
  }

  @Get('stubborn') stubborn() {
    return noting(
      abortableQuery(this.source, (manager) =>
        manager
          .query(LONG)
          .catch(() => {})
          .then(() => manager.query('SELECT 42')),
      ),
    );
  }

  @Get('snapshot') snapshot() {
    return noting(
      abortableQuery(this.source, (manager) => manager.transaction((inner) => inner.query(LONG))),
    );
  }

  @Get('queued') queued() {
    const reading = noting(this.baskets.count());
    return Promise.all([reading, outstay()]);
  }

  @Get('afterwards') async afterwards() {
    await outstay();
    await noting(this.baskets.count());
    await noting(abortableQuery(this.source, (manager) => manager.query('SELECT 42')));
    await noting(this.baskets.createOne({ name: 'refused' }));
    await noting(withoutAbort(() => this.baskets.createOne({ name: 'audit' })));
  }

  @Post('pair') @Transactional() async pair() {
    await this.baskets.createOne({ name: 'first' });
    await outstay();
    await currentManager().insert(Basket, { name: 'second', version: 1 });
  }

  @Post('observed') @Transactional() observed() {
    return defer(() => this.baskets.createOne({ name: 'first' })).pipe(
      switchMap(() => (events.push('waiting'), NEVER)),
      takeUntilAbort(),
    );
  }

  @Post('reading') @Transactional() async reading() {
    await this.baskets.createOne({ name: 'first' });
    await this.naps.getOne(30_000).catch(() => {});
  }

  @Post('stuck') @Transactional() async stuck() {
    await this.baskets.createOne({ name: 'first' });
    await new Promise<void>((resolve) => ((resume = resolve), events.push('waiting')));
    await noting(currentManager().insert(Basket, { name: 'second', version: 1 }));
  }

  @Post('unaware') @Transactional() async unaware() {
    await this.baskets.createOne({ name: 'first' });
    await currentManager().query(LONG);
  }
}

beforeAll(async () => {
  api = await startApp({
    entities: [Basket, Item, Nap],
    database: { poolSize: POOL, logger: log.logger },
    controllers: [OwnController],
    imports: [
      AbortableModule.forRoot({ timeoutMs: 60_000 }),
      CrudModule.forFeature([
        Nap,
        {
          entity: Item,
          routes: ['export'],
          hooks: { afterRead: ({ entities }) => entities[0].id > 1 && outstay() },
        },
        {
          entity: Basket,
          routes: 'all',
          hooks: { afterCreate: ({ entity }) => entity.name === 'slow' && outstay() },
        },
      ]),
    ],
  });
  await api.dataSource.query(napsSql);
});
afterAll(() => api.close());

const wholePool = (work?: () => unknown) =>
  holdConnections(api.dataSource, dialect === 'sqlite' ? 1 : POOL, work);

beforeEach(async () => {
  for (const table of ['item', 'basket']) await api.dataSource.query(`DELETE FROM ${table}`);
  events = [];
  log.clear();
});
afterEach(async () => {
  await wholePool();
  expect([...api.logs.warn.splice(0), ...api.logs.error.splice(0)]).toEqual([]);
});

describe('an aborted request', () => {
  it('has its 504 documented on generated routes', () => {
    expect(api.document.paths['/baskets'].get.responses[504].description).toContain('60000 ms');
  });

  it('starts no more statements, except inside withoutAbort', async () => {
    await leave(api.url, 'GET /own/afterwards', reached('waiting'));
    await until(reached('done'));
    expect(events).toEqual(['waiting', 'left', 'failed 499', 'failed 499', 'failed 499', 'done']);
    expect(log.queries.filter((sql) => /COUNT|42/.test(sql))).toEqual([]);
    expect(await names()).toEqual(['audit']);
  });

  it("doesn't start a read that was waiting for a connection", async () => {
    await wholePool(async () => {
      await leave(api.url, 'GET /own/queued', reached('waiting'));
      await until(reached('left'));
    });
    await until(() => events.length === 3);
    expect(events[2]).toBe('failed 499');
    expect(log.queries.filter((sql) => sql.includes('COUNT'))).toEqual([]);
  });

  it.each([
    ['a hook', 'POST /baskets', { name: 'slow' }],
    ['a bulk write', 'POST /baskets/bulk', [{ name: 'a' }, { name: 'slow' }, { name: 'b' }]],
    ['a @Transactional() handler', 'POST /own/pair', {}],
    ['a @Transactional() Observable', 'POST /own/observed', {}],
  ])('rolls back all of %s', async (_, request, body) => {
    await leave(api.url, request, reached('waiting'), JSON.stringify(body));
    await until(() => log.queries.includes('ROLLBACK'));
    expect(await names()).toEqual([]);
    expect(log.errors).toEqual([]);
  });

  it('writes all rows or none, after whichever statement the client leaves', async () => {
    for (let statements = 1; statements <= 6; statements++) {
      log.clear();
      const rows = times(20, () => ({ name: `after ${statements}` }));
      const ready = () => log.queries.length >= statements || log.queries.includes('COMMIT');
      await leave(api.url, 'POST /baskets/bulk', ready, JSON.stringify(rows));
      await wholePool();
      expect([0, 20]).toContain(await api.dataSource.manager.countBy(Basket, rows[0]));
    }
  });

  it('reads no further batch of an export', async () => {
    const { id } = (await api.post('/baskets', { name: 'full' })).body;
    await api.dataSource.query(
      `INSERT INTO item (name, ${api.dataSource.driver.escape('basketId')}) VALUES ${times(2500, () => `('x', ${id})`)}`,
    );
    log.clear();
    await leave(api.url, 'GET /items/export', reached('waiting'));
    await until(reached('left'));
    await wholePool();
    expect(log.queries.filter((sql) => sql.includes('item'))).toHaveLength(2);
  });
});

// SQLite runs each statement to its end on the event loop, so there is nothing to cancel.
if (dialect !== 'sqlite') {
  describe('a running statement', () => {
    let server: Observer;
    beforeAll(async () => void (server = await observe(dialect, (api.dataSource.options as any).url)));
    afterAll(() => server.close());

    it('stops when its client leaves, logs no error, and leaves its connection in the pool', async () => {
      const discard = jest.spyOn(Database.of(api.dataSource).driver, 'discard');
      await abandon(api.url, 'GET /naps/30000', server);
      await wholePool();
      expect(discard).not.toHaveBeenCalled();
      expect(log.errors).toEqual([]);
      discard.mockRestore();
    });

    it('stops at the deadline', async () => {
      expect((await api.get('/own/late')).body.code).toBe('deadline_exceeded');
      await until(async () => (await server.sleepers()) === 0);
    });

    it('stops when the pool is exhausted', async () => {
      await abandon(api.url, 'GET /naps/30000', server, POOL);
      expect((await api.get('/naps/0')).status).toBe(200);
    });

    it("is never stopped by another request's abort", async () => {
      const cancel = jest.spyOn(Database.of(api.dataSource).driver, 'cancel');
      await expectNoStrayCancel(api, 150);
      expect(cancel).toHaveBeenCalled();
      cancel.mockRestore();
    });

    it.each([
      ['one query', 'report'],
      ['queries side by side', 'reports'],
      ['code that carries on', 'stubborn'],
      ['a transaction of its own', 'snapshot'],
    ])('stops inside abortableQuery: %s', async (_, route) => {
      await abandon(api.url, `GET /own/${route}`, server);
      await until(reached('failed 499'));
      expect(await server.sleepers()).toBe(0);
      expect(log.queries).not.toContain('SELECT 42');
      // A connection that went back inside a transaction would keep its row from others.
      await Promise.all(times(POOL, () => api.dataSource.manager.insert(Basket, { name: 'x', version: 1 })));
      expect(await server.count('SELECT count(*) AS n FROM basket')).toBe(POOL);
    });

    it.each([
      ["the library's, even if the handler catches that", 'reading'],
      ["the handler's own", 'unaware'],
    ])('stops and undoes its transaction: %s', async (_, route) => {
      await abandon(api.url, `POST /own/${route}`, server);
      await wholePool();
      expect(await names()).toEqual([]);
    });

    it('frees the connection of a transaction whose handler hangs, and lets nothing of it commit', async () => {
      await leave(api.url, 'POST /own/stuck', reached('waiting'));
      await wholePool();
      resume();
      await until(() => events.length === 2);
      expect(events[1]).toMatch(/^failed/);
      expect(await names()).toEqual([]);
    });
  });
}
