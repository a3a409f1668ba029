import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import {
  AfterInsert,
  AfterLoad,
  BeforeUpdate,
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { faults, useApp } from '../crud/support';
import { resetRowsBetweenTests } from '../support/rows';

@Entity()
class Account {
  private _password: string;
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
  @Column({ default: 'sesame' })
  get password(): string {
    return this._password;
  }
  set password(value) {
    this._password = value;
  }
  @AfterLoad() addLabel() {
    Object.assign(this, { label: `#${this.id}` });
  }
  @AfterInsert() addGetter() {
    Object.defineProperty(this, 'fresh', { get: () => true, enumerable: true });
  }
}

@Entity()
class Login {
  @PrimaryGeneratedColumn() id: number;
  @Column() hash: string;
  @ManyToOne(() => Account) account: Account;
  @BeforeUpdate() beforeUpdate() {
    this.hash = `hashed ${this.hash}`;
  }
}

@Entity()
class Site {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { transformer: { from: (text) => new URL(text), to: (url) => url && String(url) } })
  url: URL;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Person {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@ChildEntity()
class Employee extends Person {
  @Column() salary: number;
}

@Entity()
@Tree('nested-set')
class Chapter {
  @PrimaryColumn() id: number;
  @TreeParent() parent: Chapter;
  @TreeChildren() children: Chapter[];
}

@ViewEntity({ expression: 'SELECT id AS person_id, UPPER(name) AS loud, salary FROM person' })
class Payslip {
  @ViewColumn({ name: 'person_id' }) personId: number;
  @ViewColumn({ transformer: { from: (text) => `${text}!`, to: (text) => text } }) loud: string;
  @ViewColumn() salary: number;
}

describe("an entity's own code", () => {
  const api = useApp({
    entities: [Account, Login, Site, Person, Employee, Chapter, Payslip],
    imports: [
      CrudModule.forFeature([
        { entity: Account, hidden: ['password'], routes: 'all' },
        { entity: Login, relations: ['account'] },
        { entity: Person, path: 'people' },
        { entity: Payslip, key: ['personId'], hidden: ['salary'] },
        Site,
        Employee,
        Chapter,
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);
  const rows = (table: string) => api.dataSource.query(`SELECT * FROM ${table}`);

  it('adds to an answer, which can be sent back', async () => {
    const { status, body } = await api.post('/accounts', { name: 'Ada' });
    expect([status, body]).toEqual([201, { id: 1, name: 'Ada', label: '#1', fresh: true }]);
    const { body: row } = await api.get('/accounts/1');
    expect((await api.put('/accounts/1', { ...row, name: 'Grace' })).body).toEqual({ ...row, name: 'Grace' });
  });

  it('never shows what backs a hidden accessor, and takes no value for it', async () => {
    await api.post('/accounts', { name: 'Ada' });
    const answers = [
      await api.post('/logins', { hash: 'a', account: 1 }),
      await api.get('/logins'),
      await api.get('/accounts/export'),
      await api.post('/accounts/import', [{}]),
    ];
    expect(answers.filter(({ status, text }) => status >= 300 || /sesame|password/.test(text))).toEqual([]);
    await api.patch('/accounts/1', { _password: 'mine' });
    expect((await rows('account')).map(({ password }) => password)).toEqual(['sesame', 'sesame']);
  });

  it('runs @BeforeUpdate() once, and only for a change', async () => {
    const { id } = (await api.post('/logins', { hash: 'a' })).body;
    expect((await api.patch(`/logins/${id}`, {})).body.hash).toBe('a');
    expect((await api.patch(`/logins/${id}`, { hash: 'b' })).body.hash).toBe('hashed b');
  });

  it('stores nothing that its transformer cannot read', async () => {
    const { body } = await api.post('/sites', { url: 'https://example.com/' });
    for (const answer of [
      await api.post('/sites', { url: 'nope' }),
      await api.patch('/sites/1', { url: 'nope' }),
    ])
      expect(faults(answer)).toEqual(['url invalid_value']);
    expect((await api.get('/sites')).body.data).toEqual([body]);
  });

  it("refuses a child class's column for a row of the parent class", async () => {
    expect((await api.post('/people', { name: 'Ada', salary: 5 })).status).toBe(400);
    expect(await rows('person')).toEqual([]);
    const { id } = (await api.post('/people', { name: 'Ada' })).body;
    expect((await api.patch(`/people/${id}`, { salary: 5 })).status).toBe(400);
    expect(await rows('person')).toMatchObject([{ salary: null }]);
  });

  it("resaves a child class's row through the parent's routes", async () => {
    const { body } = await api.post('/employees', { name: 'Grace', salary: 5 });
    expect((await api.get(`/people/${body.id}`)).body).toEqual(body);
    const before = await rows('person');
    expect((await api.put(`/people/${body.id}`, body)).body).toEqual(body);
    expect(await rows('person')).toEqual(before);
  });

  it('reads a view as TypeORM does', async () => {
    await api.post('/people', { name: 'Ada' });
    await api.post('/employees', { name: 'Grace', salary: 5 });
    const found = await api.dataSource.manager.find(Payslip, { order: { personId: 'ASC' } });
    const shown = found.map(({ personId, loud }) => ({ personId, loud }));
    expect(shown.map(({ loud }) => loud)).toEqual(['ADA!', 'GRACE!']);
    expect((await api.get('/payslips')).body.data).toEqual(shown);
    for (const row of shown) expect((await api.get(`/payslips/${row.personId}`)).body).toEqual(row);
  });

  it('refuses a second root in a nested set', async () => {
    await api.post('/chapters', { id: 1 });
    await api.post('/chapters', { id: 2, parent: 1 });
    const before = await rows('chapter');
    expect(before).toHaveLength(2);
    expect((await api.post('/chapters', { id: 3 })).status).toBe(409);
    expect((await api.patch('/chapters/2', { parent: null })).status).toBe(409);
    expect(await rows('chapter')).toEqual(before);
  });
});
