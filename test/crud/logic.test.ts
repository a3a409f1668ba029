import 'reflect-metadata';
import { setTimeout } from 'node:timers/promises';
import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Body, ConflictException, Controller, Get, Injectable, Module, Post } from '@nestjs/common';
import { Exclude, Expose, Transform } from 'class-transformer';
import { CrudModule, CrudService, getCrudToken, InjectCrud, transaction, Transactional } from 'nest-restkit';
import { BeforeInsert, Column, DeleteDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

let calls: string[] = [];
beforeEach(() => void (calls = []));

@Entity()
class Audit {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
}
@Entity()
class Task {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column({ default: '' }) slug: string;
  @Column({ default: 'pin' }) code: string;
  @DeleteDateColumn() deletedAt: Date;
  @BeforeInsert() makeSlug() {
    this.slug = this.title.toLowerCase();
  }
  isValidInCreate() {
    return this.title === 'bad' ? 'No bad tasks.' : undefined;
  }
  isValidInUpdate() {
    return this.isValidInCreate();
  }
}
for (const name of ['beforeCreate', 'afterCreate', 'beforeUpdate', 'afterUpdate', 'beforeGet', 'afterGet'])
  Task.prototype[name] = () => void calls.push(name);
@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column() @Transform(({ value }) => `*${value.slice(-2)}`) digits: string;
  @Column({ default: 'pin' }) @Exclude() pin: string;
  @Expose() get label(): string {
    return `Card ${this.id}`;
  }
}

@Injectable()
class TaskHooks {
  constructor(@InjectCrud(Audit) private readonly audits: CrudService<Audit>) {}
  async afterCreate({ entity, manager }) {
    await manager.insert(Audit, { text: entity.title });
    await this.audits.createOne({ text: entity.title });
    if (entity.title === 'boom') throw new ConflictException();
  }
  beforeUpdate({ entity, previous, request }) {
    entity.slug = `${previous.title} ${request?.method}`;
  }
  beforeDelete = ({ entity, soft }) => calls.push(`deleting ${entity.title} ${soft}`);
  afterDelete = () => calls.push('deleted');
}
class Cards extends CrudService<Card> {
  override createOne(data, options) {
    return super.createOne({ digits: `${data.digits}9` }, options);
  }
}
class Remote {
  getOne = async (id) => ({ id: Number(id), text: 'remote' });
}
@Controller('own')
class OwnController {
  constructor(
    @InjectCrud(Task) private readonly tasks: CrudService<Task>,
    @InjectCrud(Card) private readonly cards: CrudService<Card>,
  ) {}
  @Get() async nested() {
    return { deep: [{ task: await this.tasks.getOne(1) }] };
  }
  @Post() @Transactional() async both(@Body() { title }) {
    await this.cards.createOne({ digits: title });
    return this.tasks.createOne({ title });
  }
}
@Module({
  imports: [
    CrudModule.forFeature([
      Audit,
      { entity: Task, hooks: TaskHooks, hidden: ['code'] },
      { entity: Card, service: Cards },
      { entity: Audit, name: 'remote', path: 'remote', service: Remote as any, routes: ['read'] },
    ]),
  ],
  controllers: [OwnController],
})
class TasksModule {}

const api = useApp({ entities: [Audit, Task, Card], imports: [TasksModule] });
beforeAll(() => api.post('/tasks', { title: 'One' }));
resetRowsBetweenTests(() => api);
const count = (entity, where) => api.dataSource.manager.countBy(entity, where);

describe('hooks and entity methods', () => {
  it('run in order around a create, with listeners', async () => {
    expect((await api.post('/tasks', { title: 'One' })).body.slug).toBe('one');
    expect(calls).toEqual(['beforeCreate', 'afterCreate', 'afterGet']);
  });

  it('see the previous row and the request, and may change what is stored', async () => {
    await api.patch('/tasks/1', { title: 'Two' });
    expect((await api.get('/tasks/1')).body.slug).toBe('One PATCH');
    expect(calls).toEqual(['beforeUpdate', 'afterUpdate', 'afterGet', 'beforeGet', 'afterGet']);
  });

  it('make a returned string a 400', async () => {
    for (const answer of [
      await api.post('/tasks', { title: 'bad' }),
      await api.patch('/tasks/1', { title: 'bad' }),
    ])
      expect(answer.body).toMatchObject({ statusCode: 400, message: 'No bad tasks.' });
  });

  it('leave neither row when a hook writes an audit row and then throws', async () => {
    expect((await api.post('/tasks', { title: 'boom' })).status).toBe(409);
    expect([await count(Task, { title: 'boom' }), await count(Audit, { text: 'boom' })]).toEqual([0, 0]);
  });

  it('run once for each row of a batch that the database refuses', async () => {
    const tasks = api.app.get<CrudService<Task>>(getCrudToken(Task));
    const { response } = await tasks
      .createMany([{ title: 'Batch' }, { id: 1, title: 'Batch' }, { title: 'Batch' }])
      .catch((error) => error);
    expect(faults({ body: response })).toEqual(['[1] duplicate']);
    expect(calls).toEqual(['beforeCreate', 'beforeCreate', 'beforeCreate']);
    expect(await count(Task, { title: 'Batch' })).toBe(0);
  });

  it('run around a delete', async () => {
    await api.delete(`/tasks/${(await api.post('/tasks', { title: 'Gone' })).body.id}`);
    expect(calls.slice(-2)).toEqual(['deleting Gone true', 'deleted']);
  });

  it('tell subscribers what save and remove tell them', async () => {
    const events = [
      'beforeInsert',
      'afterInsert',
      'beforeUpdate',
      'afterUpdate',
      'beforeRemove',
      'afterRemove',
    ];
    const note =
      (name) =>
      ({ entity, databaseEntity, updatedColumns }) =>
        void calls.push(
          `${name} ${entity?.text} ${databaseEntity?.text} ${updatedColumns?.map((each) => each.propertyName)}`,
        );
    const { subscribers, manager } = api.dataSource;
    subscribers.push({
      listenTo: () => Audit,
      ...Object.fromEntries(events.map((name) => [name, note(name)])),
    });
    const row = await manager.save(manager.create(Audit, { text: 'a' }));
    await manager.remove(await manager.save(Object.assign(row, { text: 'b' })));
    const expected = calls.splice(0);
    const path = `/audits/${(await api.post('/audits', { text: 'a' })).body.id}`;
    await api.patch(path, { text: 'b' });
    await api.delete(path);
    subscribers.pop();
    expect(calls).toEqual(expected);
  });
});

describe('output', () => {
  it("leaves hidden fields out of what the application's own handler returns", async () => {
    expect(Object.keys((await api.get('/own')).body.deep[0].task)).toEqual([
      'id',
      'title',
      'slug',
      'deletedAt',
    ]);
  });

  it("follows class-transformer's decorators, as OpenAPI does", async () => {
    expect((await api.post('/cards', { digits: '123' })).body).toEqual({
      id: 1,
      digits: '*39',
      label: 'Card 1',
    });
    expect(Object.keys(api.document.components.schemas.CardResult.properties)).toEqual([
      'id',
      'digits',
      'label',
    ]);
  });
});

describe('the service', () => {
  it('offers every operation, each with extra conditions', async () => {
    const tasks = api.app.get<CrudService<Task>>(getCrudToken(Task));
    const [{ id }] = await tasks.createMany([{ title: 's1', code: 'trusted' }, { title: 's2' }]);
    const where = { title: 's2' };
    expect((await tasks.getMany({ where })).data).toMatchObject([where]);
    for (const call of [
      () => tasks.getOne(id, { where }),
      () => tasks.updateOne(id, {}, { where }),
      () => tasks.replaceOne(id, where, { where }),
      () => tasks.deleteOne(id, { where }),
    ])
      await expect(call()).rejects.toMatchObject({ status: 404 });
    await tasks.deleteOne(id);
    expect(await tasks.exists({ where: { id } })).toBe(false);
    expect(await tasks.recoverOne(id)).toMatchObject({ code: 'trusted', deletedAt: null });
    expect(await tasks.deleteMany({ where })).toBe(1);
    expect(await tasks.findOne({ where })).toBeNull();
  });

  it('writes the rows of a list that the caller empties without waiting', async () => {
    const audits = api.app.get<CrudService<Audit>>(getCrudToken(Audit));
    let rows = [{ text: 'one' }, { text: 'two' }];
    for (const method of ['createMany', 'updateMany', 'upsertMany'] as const) {
      const writing = audits[method](rows);
      rows.length = 0;
      rows = await writing;
      expect(rows).toMatchObject([{ text: 'one' }, { text: 'two' }]);
    }
  });

  it('may be any class with the methods that the routes call, and queries are still checked', async () => {
    expect((await api.get('/remote/7')).body).toEqual({ id: 7, text: 'remote' });
    expect(faults(await api.get('/remote/7?select=nope'))).toEqual(['select unknown_field']);
  });
});

describe('transactions', () => {
  it('span the services that a @Transactional() handler calls', async () => {
    expect([
      (await api.post('/own', { title: 'boom' })).status,
      (await api.post('/own', { title: 'fine' })).status,
    ]).toEqual([409, 201]);
    expect([await count(Card, { digits: 'boom9' }), await count(Card, { digits: 'fine9' })]).toEqual([0, 1]);
  });

  it('undo only the inner one when it fails', async () => {
    const audits = api.app.get<CrudService<Audit>>(getCrudToken(Audit));
    await transaction(async () => {
      await audits.createOne({ text: 'outer' });
      await expect(
        transaction(() => audits.createOne({ text: 'inner' }).then(() => audits.getOne(0))),
      ).rejects.toThrow();
    });
    expect([await count(Audit, { text: 'outer' }), await count(Audit, { text: 'inner' })]).toEqual([1, 0]);
  });

  it('go on after a refused batch, without any of its rows', async () => {
    const audits = api.app.get<CrudService<Audit>>(getCrudToken(Audit));
    await transaction(async () => {
      const { id } = await audits.createOne({ text: 'around' });
      await expect(audits.createMany([{ text: 'batch' }, { id, text: 'batch' }])).rejects.toMatchObject({
        status: 409,
      });
      await audits.createOne({ text: 'around' });
    });
    expect([await count(Audit, { text: 'around' }), await count(Audit, { text: 'batch' })]).toEqual([2, 0]);
  });

  it("lose no acknowledged write, the application's own included, when another one rolls back", async () => {
    const failing = async () => {
      const work = async (manager) => {
        await manager.insert(Audit, { text: 'undone' });
        await setTimeout(20);
        throw new Error('undo');
      };
      await expect(transaction(work)).rejects.toThrow('undo');
    };
    const repository = api.dataSource.getRepository(Audit);
    const writes = [
      () => repository.save({ text: 'kept' }),
      () => repository.insert({ text: 'kept' }),
      () => api.post('/audits', { text: 'kept' }),
    ];
    await Promise.all(writes.flatMap((write) => [failing(), setTimeout(5).then(write as any)]));
    expect([await count(Audit, { text: 'kept' }), await count(Audit, { text: 'undone' })]).toEqual([3, 0]);
  });
});
