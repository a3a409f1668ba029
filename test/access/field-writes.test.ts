import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { faults, useApp } from '../crud/support';

@Entity()
class Flag {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}
@Entity()
class Purchase {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) code: string;
  @Column({ default: '' }) title: string;
  @Column({ default: 'open' }) status: string;
  @Column({ default: 0 }) margin: number;
  @Column({ default: '' }) memo: string;
  @Column({ default: '' }) address: string;
  @Column({ default: 'ann' }) owner: string;
  @Column({ type: 'int', nullable: true }) alertId: number;
  @ManyToOne(() => Flag) alert: Flag;
  @ManyToMany(() => Flag) @JoinTable() flags: Flag[];
  @OneToMany(() => Line, (line) => line.purchase) lines: any[];
  @VersionColumn() version: number;
}
@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column() sku: string;
  @Column({ default: 1 }) amount: number;
  @Column({ default: 0 }) discount: number;
  @Column({ default: 0 }) cost: number;
  @Column({ default: false }) packed: boolean;
  @ManyToOne(() => Purchase, (purchase) => purchase.lines) purchase: Purchase;
}

const isAdmin = ({ request }) => request.headers['x-user'] === 'admin';
const actions: string[] = [];
const purchases: any = {
  entity: Purchase,
  upsertKey: ['code'],
  relations: ['lines', 'flags'],
  nestedWrites: ['lines'],
  fieldAccess: {
    status: { write: (context) => actions.push(context.action) && isAdmin(context) },
    margin: { read: isAdmin },
    memo: { read: isAdmin, write: ({ request }) => request.headers['x-user'] !== 'bob' },
    address: { write: (context) => isAdmin(context) || { owner: context.request.headers['x-user'] } },
    alert: { write: isAdmin },
    flags: { write: isAdmin },
  },
};

const api = useApp({
  entities: [Flag, Purchase, Line],
  imports: [
    CrudModule.forRoot({ routes: 'all' }),
    CrudModule.forFeature([
      purchases,
      { ...purchases, name: 'sealed', path: 'sealed', fieldAccess: { lines: { write: isAdmin } } },
      {
        entity: Line,
        routes: [],
        createOnly: ['sku'],
        readOnly: ['packed'],
        fieldAccess: { discount: { write: isAdmin }, cost: { read: isAdmin } },
      },
    ]),
  ],
});
const as = (user) => api.as({ 'x-user': user });
const stored = async ({ id }) => (await as('admin').get(`/purchases/${id}`)).body;
let serial = 0;

/** A stored purchase, as an admin and as a member see it. */
async function purchase() {
  const flag = await api.dataSource.manager.save(Flag, { name: 'late' });
  const { body } = await as('admin').post('/purchases', {
    ...{ code: `p${serial++}`, status: 'paid', margin: 7, memo: 'call', address: 'Oslo' },
    ...{ alertId: flag.id, flags: [flag.id], lines: [{ sku: 'a', discount: 5, cost: 3 }] },
  });
  return { whole: body, seen: (await as('ann').get(`/purchases/${body.id}`)).body };
}

const UPDATES = {
  update: (user, row) => as(user).patch(`/purchases/${row.id}`, row),
  replace: (user, row) => as(user).put(`/purchases/${row.id}`, row),
  upsert: (user, row) => as(user).put('/purchases', row),
  updateMany: (user, row) => as(user).patch('/purchases/bulk', [row]),
};
const refusal = (answer) => [answer.status, ...faults(answer).map((each) => each.replace(/^\[0]\./, ''))];

describe.each(Object.entries(UPDATES))('%s', (_, write) => {
  it('refuses a changed value that the caller may not write, names it, and stores nothing', async () => {
    const { whole, seen } = await purchase();
    for (const [name, value] of Object.entries({ status: 'void', alertId: null, alert: null, flags: [] })) {
      const answer = await write('ann', { ...seen, title: 'new', [name]: value });
      expect(refusal(answer)).toContain(`${name} forbidden`);
      expect(answer.status).toBe(403);
    }
    expect(await stored(whole)).toEqual(whole);
  });

  it('takes back what was answered, and changes nothing', async () => {
    const { whole, seen } = await purchase();
    const { status, body } = await write('bob', seen);
    expect([status, [body].flat()[0], await stored(whole)]).toEqual([200, seen, whole]);
  });

  it('keeps what the caller can not read or write', async () => {
    const { whole } = await purchase();
    expect((await write('bob', { id: whole.id, code: whole.code, title: 'new' })).status).toBe(200);
    expect(await stored(whole)).toEqual({ ...whole, title: 'new', version: 2 });
  });

  it('leaves an unreadable field to its rule for writing, and refuses even the right guess', async () => {
    const { whole, seen } = await purchase();
    expect(refusal(await write('ann', { ...seen, margin: 7 }))).toEqual([400, 'margin unknown_field']);
    expect(refusal(await write('bob', { ...seen, memo: 'call' }))).toEqual([403, 'memo forbidden']);
    const { text } = await write('ann', { ...seen, memo: 'write' });
    expect([text.includes('memo'), (await stored(whole)).memo]).toEqual([false, 'write']);
  });

  it('asks a rule by row about the row as it was', async () => {
    const { whole, seen } = await purchase();
    const taken = { ...seen, owner: 'bob', address: 'Rome' };
    expect(refusal(await write('bob', taken))).toEqual([403, 'address forbidden']);
    expect((await write('ann', taken)).status).toBe(200);
    expect((await stored(whole)).address).toBe('Rome');
  });

  it("holds a nested child to its own entity's static rules", async () => {
    const { whole, seen } = await purchase();
    await write('ann', { ...seen, lines: [{ ...seen.lines[0], sku: 'b', packed: true, amount: 2 }] });
    expect((await stored(whole)).lines).toEqual([{ ...whole.lines[0], amount: 2 }]);
  });

  it("holds a nested child to its own entity's rules for the caller", async () => {
    const { whole, seen } = await purchase();
    const withLines = (...lines) => write('ann', { ...seen, lines });
    const [line] = seen.lines;
    expect(refusal(await withLines({ ...line, discount: 9 }))).toEqual([403, 'lines[0].discount forbidden']);
    expect(refusal(await withLines(line, { sku: 'b', discount: 9 }))).toEqual([
      403,
      'lines[1].discount forbidden',
    ]);
    expect(refusal(await withLines({ ...line, cost: 3 }))).toEqual([400, 'lines[0].cost unknown_field']);
    expect((await withLines({ id: line.id, sku: 'a', amount: 4 })).status).toBe(200);
    expect((await stored(whole)).lines).toEqual([{ ...whole.lines[0], amount: 4 }]);
  });
});

describe.each(
  Object.entries({
    create: (user, row) => as(user).post('/purchases', row),
    createMany: (user, row) => as(user).post('/purchases/bulk', [row]),
    upsert: (user, row) => as(user).put('/purchases', row),
  }),
)('%s of a new row', (_, write) => {
  const count = () => api.dataSource.manager.count(Purchase);

  it('refuses a value that the caller may not write, and stores nothing', async () => {
    const { whole } = await purchase();
    const before = await count();
    const attempts = { status: 'paid', alertId: whole.alertId, flags: [whole.alertId], address: 'Rome' };
    for (const [name, value] of Object.entries(attempts))
      expect(refusal(await write('bob', { code: 'never', [name]: value }))).toEqual([
        403,
        `${name} forbidden`,
      ]);
    expect(await count()).toBe(before);
  });

  it('may repeat the default, and is answered without the unreadable fields', async () => {
    const row = {
      code: `p${serial++}`,
      status: 'open',
      alertId: null,
      flags: [],
      address: 'Rome',
      owner: 'bob',
    };
    const { body } = await write('bob', row);
    expect([body].flat()).toEqual([{ ...row, id: expect.any(Number), title: '', lines: [], version: 1 }]);
  });
});

describe('rules for writing', () => {
  it('refuse the rows of an import one by one', async () => {
    const { body } = await as('ann').post('/purchases/import', [
      { code: 'i1' },
      { code: 'i2', status: 'paid' },
    ]);
    expect(body.results.map(({ error }) => error?.statusCode)).toEqual([undefined, 403]);
    expect(body.results[0].data).not.toHaveProperty('margin');
  });

  it('are told whether the row is created or updated', async () => {
    actions.length = 0;
    await as('ann').patch(`/purchases/${(await purchase()).whole.id}`, {});
    expect(actions).toEqual(['create', 'update']);
  });

  it('may close the children of a nested write as a whole', async () => {
    const { whole, seen } = await purchase();
    const patch = (lines) => as('ann').patch(`/sealed/${whole.id}`, { lines });
    for (const lines of [[], [{ ...seen.lines[0], amount: 9 }], [...seen.lines, { sku: 'b' }]])
      expect(refusal(await patch(lines))).toEqual([403, 'lines forbidden']);
    expect([(await patch(seen.lines)).status, await stored(whole)]).toEqual([200, whole]);
  });

  it('let those who may write reset a field by leaving it out of a PUT', async () => {
    const { whole } = await purchase();
    const { body } = await as('admin').put(`/purchases/${whole.id}`, { code: whole.code });
    expect(body).toMatchObject({ status: 'open', margin: 0, memo: '', address: '', alertId: null });
  });
});
