import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Injectable, Post, SetMetadata } from '@nestjs/common';
import fc from 'fast-check';
import {
  afterCommit,
  CrudModule,
  type CrudService,
  currentManager,
  getCrudToken,
  InjectCrud,
  transaction,
  Transactional,
} from 'nest-restkit';
import { concat, defer, lastValueFrom, Observable, throwError, toArray } from 'rxjs';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { until } from '../abortable/support';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true, length: 40 }) text: string;
}

@Injectable()
class Writer {
  constructor(@InjectCrud(Note) private readonly notes: CrudService<Note>) {}

  @SetMetadata('above', 1) @Transactional() @SetMetadata('below', 2) async write(text: string) {
    const note = await this.notes.createOne({ text });
    if (text === 'undone') throw new Error('undo');
    return note;
  }

  @Transactional() stream(text: string): Observable<unknown> {
    const end = text === 'undone' ? throwError(() => new Error('undo')) : [1];
    return concat(
      defer(() => this.notes.createOne({ text })),
      end,
    );
  }
}

@Transactional()
@Injectable()
class WholeWriter {
  constructor(@InjectCrud(Note) private readonly notes: CrudService<Note>) {}

  async write() {
    await this.notes.createOne({ text: this.word() });
    throw new Error('undo');
  }

  word() {
    return 'undone';
  }
}

@Controller('own')
@Transactional()
class OwnController {
  @Post('class') byClass() {
    return this.word();
  }

  @Transactional() @Post('method') byMethod() {
    return this.word();
  }

  word() {
    return { inside: Boolean(currentManager().queryRunner) };
  }
}

let api: App;
let notes: CrudService<Note>;
let events: string[];
/** What `afterCreate` does, by the row's text. */
let hooks: Record<string, (context: any) => unknown>;

const stored = async () =>
  (await api.dataSource.query('SELECT text FROM note')).map(({ text }) => text).sort();
const note = (event: string, options?: object) => afterCommit(() => events.push(event), options);
const undo = () => Promise.reject(new Error('undo'));
const ignore = () => {};

beforeAll(async () => {
  api = await startApp({
    entities: [Note],
    // Whatever waits for a second connection while it holds one hangs here.
    database: { poolSize: 1 },
    controllers: [OwnController],
    providers: [Writer, WholeWriter],
    imports: [
      CrudModule.forFeature([
        {
          entity: Note,
          routes: 'all',
          hooks: { afterCreate: (context) => hooks[context.entity.text]?.(context) },
        },
      ]),
    ],
  });
  notes = api.app.get(getCrudToken(Note));
});
afterAll(() => api.close());
beforeEach(async () => {
  await api.dataSource.query('DELETE FROM note');
  [events, hooks] = [[], {}];
});
afterEach(() => expect(api.logs.error.splice(0)).toEqual([]));

describe('@Transactional()', () => {
  it("works on a provider's method, and keeps its name and metadata", async () => {
    const writer = api.app.get(Writer);
    await expect(writer.write('undone')).rejects.toThrow('undo');
    expect(await writer.write('kept')).toMatchObject({ text: 'kept' });
    expect(await stored()).toEqual(['kept']);
    expect([
      writer.write.name,
      ...['above', 'below'].map((key) => Reflect.getMetadata(key, writer.write)),
    ]).toEqual(['write', 1, 2]);
  });

  it('spans an Observable', async () => {
    const values = (text: string) => lastValueFrom(api.app.get(Writer).stream(text).pipe(toArray()));
    await expect(values('undone')).rejects.toThrow('undo');
    expect(await values('kept')).toMatchObject([{ text: 'kept' }, 1]);
    expect(await stored()).toEqual(['kept']);
  });

  it('leaves a generator as it is, and says so', () => {
    class Feed {
      @Transactional() *rows() {
        yield 1;
      }
    }
    expect([[...new Feed().rows()], api.logs.warn.at(-1)]).toEqual([
      [1],
      expect.stringContaining('Feed.rows: it has no effect'),
    ]);
  });

  it("on a class, leaves the methods alone that don't wait", async () => {
    await expect(api.app.get(WholeWriter).write()).rejects.toThrow('undo');
    expect([await stored(), api.app.get(WholeWriter).word()]).toEqual([[], 'undone']);
  });

  it.each(['class', 'method'])('opens one transaction for a handler: on its %s', async (route) => {
    const statements = await api.statementsOf(async () =>
      expect((await api.post(`/own/${route}`)).body).toEqual({ inside: true }),
    );
    expect(statements.filter((sql) => /^(SAVEPOINT|COMMIT)/.test(sql))).toEqual(['COMMIT']);
  });
});

describe('a call with { manager }', () => {
  it('commits and rolls back with it, reads its rows, and changes one that it has locked', async () => {
    const work = (text: string) => async (manager) => {
      const { id } = await manager.save(Note, { text: 'theirs' });
      expect(await notes.getOne(id, { manager })).toMatchObject({ text: 'theirs' });
      await notes.updateOne(id, { text }, { manager });
      await notes.createOne({ text: `${text} too` }, { manager });
      for await (const rows of notes.batches({ manager, where: { text } })) events.push(rows[0].text);
      if (text === 'undone') await undo();
    };
    await expect(api.dataSource.transaction(work('undone'))).rejects.toThrow('undo');
    await api.dataSource.transaction(work('kept'));
    expect([await stored(), events]).toEqual([
      ['kept', 'kept too'],
      ['undone', 'kept'],
    ]);
  });

  it('undoes only its own write when it fails, not one that is sent beside it', async () => {
    await api.dataSource.transaction(async (manager) => {
      let beside;
      const inside = new Promise((resolve) => (beside = resolve));
      hooks.failing = async () => (beside(), await sleep(10), undo());
      await Promise.all([
        notes.createOne({ text: 'failing' }, { manager }).catch(ignore),
        inside.then(() => manager.insert(Note, { text: 'beside' })),
      ]);
    });
    expect(await stored()).toEqual(['beside']);
  });

  it('may come from a subscriber that hears of the commit', async () => {
    const { subscribers } = api.dataSource;
    const subscriber = {
      async beforeTransactionCommit({ manager }) {
        subscribers.splice(subscribers.indexOf(subscriber), 1);
        await setImmediate();
        await notes.createOne({ text: 'last' }, { manager });
      },
    };
    await api.dataSource.transaction(async (manager) => {
      await notes.createOne({ text: 'first' }, { manager });
      subscribers.push(subscriber);
    });
    expect(await stored()).toEqual(['first', 'last']);
  });

  it('runs transactions of its own on a connection that has none', async () => {
    const runner = api.dataSource.createQueryRunner();
    hooks = { a: () => note('a'), b: undo };
    await Promise.allSettled(
      ['a', 'b', 'c'].map((text) => notes.createOne({ text }, { manager: runner.manager })),
    );
    await runner.release();
    expect([await stored(), events]).toEqual([['a', 'c'], ['a']]);
  });

  it('refuses what is no manager', async () => {
    await expect(notes.count({ manager: api.dataSource.getRepository(Note) as any })).rejects.toThrow(
      '"manager" must be an EntityManager',
    );
  });

  if (dialect !== 'sqlite')
    it("lets nothing commit after a deadlock has undone the owner's transaction", async () => {
      hooks.loser = async ({ manager }) => {
        await manager.query('ROLLBACK');
        await undo();
      };
      const work = api.dataSource.transaction(async (manager) => {
        await manager.insert(Note, { text: 'before' });
        await notes.createOne({ text: 'loser' }, { manager }).catch(ignore);
        await manager.insert(Note, { text: 'after' });
      });
      await expect(work).rejects.toThrow('undo');
      expect(await stored()).toEqual([]);
    });
});

describe('afterCommit()', () => {
  it('runs at once without a transaction', () => {
    note('now');
    expect(events).toEqual(['now']);
  });

  it('runs outside the transaction, for the same request, before the answer', async () => {
    hooks.a = ({ request }) =>
      afterCommit(async () => {
        events.push(`inside: ${Boolean(currentManager().queryRunner)}`);
        hooks.b = (later) => events.push(`same request: ${later.request === request}`);
        await notes.createOne({ text: 'b' });
      });
    await api.post('/notes', { text: 'a' });
    expect([events, await stored()]).toEqual([
      ['inside: false', 'same request: true'],
      ['a', 'b'],
    ]);
  });

  it('logs a failure, and goes on', async () => {
    hooks.a = () => (afterCommit(undo), note('next'));
    expect([(await api.post('/notes', { text: 'a' })).status, events]).toEqual([201, ['next']]);
    expect(api.logs.error.splice(0)).toEqual([expect.stringContaining('afterCommit() failed: Error: undo')]);
  });

  it('runs for the rows of an import that were kept, and for none of a bulk that failed', async () => {
    hooks = { a: () => note('a'), b: ({ entity }) => (note('b'), notes.createOne({ text: entity.text })) };
    await api.post('/notes/bulk', [{ text: 'a' }, { text: 'b' }]);
    expect(events).toEqual([]);
    await api.post('/notes/import', [{ text: 'b' }, { text: 'a' }]);
    expect(events).toEqual(['a']);
  });

  it("isn't dropped with a savepoint beside it", async () => {
    await transaction(async () => {
      let opened;
      const failing = transaction(async () => (opened(), await sleep(5), undo())).catch(ignore);
      await new Promise((resolve) => (opened = resolve));
      note('outer');
      await failing;
    });
    expect(events).toEqual(['outer']);
  });

  it('waits for every data source of a transaction()', async () => {
    const other = await new DataSource({ type: 'sqljs', entities: [Note], synchronize: true }).initialize();
    const work = (fails: boolean) => async () => {
      await transaction(async () => note('other'), { dataSource: other });
      events.push('done');
      if (fails) await undo();
    };
    await expect(transaction(work(true))).rejects.toThrow('undo');
    await transaction(work(false));
    await other.destroy();
    expect(events).toEqual(['done', 'done', 'other']);
  });

  if (dialect === 'postgres')
    it("doesn't run when a swallowed failure turns the owner's COMMIT into a rollback", async () => {
      const work = api.dataSource.transaction(async (manager) => {
        note('doomed', { manager });
        await manager.query('SELECT 1 / 0').catch(ignore);
      });
      await expect(work).rejects.toThrow('aborted');
      expect(events).toEqual([]);
    });

  it('runs for exactly the rows that are stored, however transactions of either kind nest', async () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.record({
        opener: fc.constantFrom('ours', 'typeorm'),
        fails: fc.nat(3).map((n) => n === 0),
        steps: fc.array(fc.oneof({ maxDepth: 3 }, fc.constant('row'), tie('tree')), { maxLength: 3 }),
      }),
    }));
    let rows = 0;
    async function run({ opener, fails, steps }, outer?) {
      const work = async (manager) => {
        for (const step of steps) {
          const text = `row ${rows++}`;
          hooks[text] = () => note(text);
          await (step === 'row' ? notes.createOne({ text }, { manager }) : run(step, manager));
        }
        if (fails) await undo();
      };
      const isOurs = opener === 'ours' && (!outer || currentManager().queryRunner);
      await (isOurs ? transaction(work) : (outer ?? api.dataSource).transaction(work)).catch((error) =>
        expect(error.message).toBe('undo'),
      );
    }
    const property = fc.asyncProperty(tree, async (root: any) => {
      await run(root);
      const kept = await stored();
      await until(() => events.length >= kept.length);
      expect(events.toSorted()).toEqual(kept);
    });
    await fc.assert(property, { seed: 16, numRuns: 40 });
  });
});

describe('work that nobody awaits', () => {
  let listener: Promise<unknown>;
  const listening = (work: (context: any) => Promise<unknown>) => (context) =>
    void (listener = work(context));
  const openers = {
    'a request': (text: string) => api.post('/notes', { text }),
    'transaction()': (text: string) => transaction(() => notes.createOne({ text })),
    "TypeORM's transaction": (text: string) =>
      api.dataSource.transaction((manager) => notes.createOne({ text }, { manager })),
  };

  describe.each(Object.entries(openers))('in %s', (_, create) => {
    it('is waited for once it has begun', async () => {
      hooks.a = listening(({ entity }) => notes.updateOne(entity.id, { text: 'changed' }));
      await create('a');
      expect(await stored()).toEqual(['changed']);
      await listener;
    });

    it('stores what it says, whenever it begins', async () => {
      for (let ticks = 0; ticks < 12; ticks++) {
        hooks[`a${ticks}`] = listening(async ({ entity }) => {
          for (let tick = 0; tick < ticks; tick++) await (ticks % 2 ? setImmediate() : Promise.resolve());
          await notes.getOne(entity.id);
          await notes.createOne({ text: `b${ticks}` });
          await notes.updateOne(entity.id, { text: `c${ticks}` });
        });
        await create(`a${ticks}`);
        await listener;
      }
      expect((await stored()).map((text) => text[0]).join('')).toBe('b'.repeat(12) + 'c'.repeat(12));
    });

    it("stores nothing if it throws, and takes none of the hook's own writes with it", async () => {
      let inside;
      hooks.failing = async () => (inside(), await sleep(5), undo());
      hooks.a = async ({ manager }) => {
        listener = notes.createOne({ text: 'failing' }).catch(({ message }) => message);
        await new Promise((resolve) => (inside = resolve));
        await manager.insert(Note, { text: 'audit' });
      };
      await create('a');
      expect([await listener, await stored()]).toEqual(['undo', ['a', 'audit']]);
    });
  });

  it('runs by itself when it begins after a rollback', async () => {
    let resume;
    hooks.a = (context) => {
      listening(
        async () => (await new Promise((resolve) => (resume = resolve)), notes.createOne({ text: 'later' })),
      )(context);
      return undo();
    };
    await expect(notes.createOne({ text: 'a' })).rejects.toThrow('undo');
    resume();
    await listener;
    expect(await stored()).toEqual(['later']);
  });

  it("is an error, not a lost write, if it leaves one of TypeORM's savepoints open", async () => {
    hooks.a = ({ manager }) => manager.queryRunner.startTransaction();
    await expect(notes.createOne({ text: 'a' })).rejects.toThrow('still open');
    expect(await stored()).toEqual([]);
  });
});

it("doesn't fail a stored write for a subscriber that fails after the commit", async () => {
  const { subscribers } = api.dataSource;
  const subscriber = { afterTransactionCommit: undo };
  subscribers.push(subscriber);
  const answer = await api.post('/notes', { text: 'a' });
  subscribers.splice(subscribers.indexOf(subscriber), 1);
  expect([answer.status, await stored()]).toEqual([201, ['a']]);
  expect(api.logs.error.splice(0)).toEqual([expect.stringContaining('undo')]);
});
