import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  Generated,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { BaseMigration } from '../../lib/migration';
import { SoftDeleteModule } from '../../lib/soft-delete';
import { type App, startApp } from '../support/app';

/** Fresh classes, as each test gives them another index. */
function entities() {
  @Entity()
  class Team {
    @PrimaryGeneratedColumn() id: number;
    @Column({ unique: true }) @Generated('uuid') reference: string;
    @OneToMany(() => User, (user) => user.team) users: any[];
    @DeleteDateColumn() deletedAt: Date | null;
  }
  @Entity()
  class User {
    @PrimaryGeneratedColumn() id: number;
    @Column() email: string;
    @ManyToOne(() => Team, (team) => team.users) team: Team;
    @DeleteDateColumn() deletedAt: Date | null;
  }
  return { Team, User };
}

let app: App | undefined;
afterEach(async () => {
  await app?.close();
  app = undefined;
});

async function start(index: (User: any) => void, { options = {}, setUp = undefined as any } = {}) {
  await app?.close();
  const { Team, User } = entities();
  index(User);
  app = await startApp({
    entities: [Team, User],
    setUp,
    imports: [
      CrudModule.forFeature([
        { entity: Team, routes: 'all' },
        { entity: User, routes: 'all' },
      ]),
      SoftDeleteModule.forRoot(options),
      SoftDeleteModule.forFeature([{ entity: Team, cascade: ['users'] }]),
    ],
  });
  return app;
}

async function expectUniqueAmongLive({ post, get, delete: remove, logs }: App) {
  const email = 'a@example.com';
  const team = (await post('/teams', {})).body.id;
  const old = (await post('/users', { email, team })).body.id;
  expect((await post('/users', { email })).status).toBe(409);
  await remove(`/teams/${team}`);
  expect((await post('/users', { email })).status).toBe(201);

  for (const path of [`/users/${old}`, `/teams/${team}`]) {
    const { status, body } = await post(`${path}/restore`);
    expect([status, body.code, (await get(path)).status]).toEqual([409, 'duplicate', 404]);
  }
  expect(logs.warn).toEqual([]);
}

it('creates a@example.com again after its delete with the index that the warning names, and refuses to restore the old one', async () => {
  const { warn } = (await start(Unique(['email']))).logs;
  expect(warn).toEqual([expect.stringContaining('User: a deleted row keeps its (email) in a unique index')]);

  const [, index, column, property] =
    /with @(Index\(.*?\}\))(?: and the property @(Column\(.*\}\)) (\w+))?, or/.exec(warn[0])!;
  const decorator = (source: string) => new Function('Index', 'Column', `return ${source}`)(Index, Column);
  await expectUniqueAmongLive(
    await start((User) => {
      if (column) decorator(column)(User.prototype, property);
      decorator(index)(User);
    }),
  );
});

it("accepts a migration's uniqueAmongLive(), although the entity declares no such index", async () => {
  class AddEmail extends BaseMigration {
    async run() {
      await this.alter('user', (table) => table.dropColumn('email'));
      await this.alter('user', (table) => table.string('email').uniqueAmongLive());
    }
    async rollback() {}
  }
  const setUp = async (nest: any) => {
    const runner = nest.get(DataSource).createQueryRunner();
    await new AddEmail().up(runner).finally(() => runner.release());
  };
  await expectUniqueAmongLive(await start(() => {}, { setUp }));
});

it('warns of a composite index, and of a partial one that keeps deleted rows', async () => {
  const { logs } = await start((User) => {
    Index(['team', 'email'], { unique: true })(User);
    Index(['email'], { unique: true, where: "email <> ''" })(User);
  });
  expect(logs.warn.map((warning) => /\((.*?)\)/.exec(warning)![1].split(', ').sort()).sort()).toEqual([
    ['email'],
    ['email', 'team'],
  ]);
});

it('stays silent under checkUniqueIndexes: false', async () => {
  expect((await start(Unique(['email']), { options: { checkUniqueIndexes: false } })).logs.warn).toEqual([]);
});
