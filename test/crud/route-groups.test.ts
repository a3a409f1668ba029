import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { SetMetadata } from '@nestjs/common';
import { CrudModule, describeAccess, nestjsxProtocol } from 'nest-restkit';
import { Column, DeleteDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from './support';

@Entity()
class Doc {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @DeleteDateColumn() deletedAt: Date | null;
}

const LISTS = ['list', 'aggregate', 'export'];
const CREATES = ['create', 'createMany', 'import', 'upsert'];
const UPDATES = ['update', 'replace', 'updateMany', 'upsert'];
const DELETES = ['delete', 'deleteMany', 'restore', 'purge'];
const WRITES = [...new Set([...CREATES, ...UPDATES, ...DELETES])];

const deny = [{ canActivate: () => false }];
const denyMarked = [{ canActivate: (context) => !Reflect.getMetadata('closed', context.getHandler()) }];
const closed = [SetMetadata('closed', true)];

const creating = nestjsxProtocol({ createOnPut: true });

const CASES: [options: object, refused: string[], protocol?: string][] = [
  [{ guards: { list: deny } }, LISTS],
  [{ guards: { create: deny } }, CREATES],
  [{ guards: { update: deny } }, UPDATES],
  [{ guards: { delete: deny } }, DELETES],
  [{ guards: { read: deny, export: deny, replace: deny } }, ['read', 'export', 'replace']],
  [{ guards: { list: deny, export: [] } }, ['list', 'aggregate']],
  [{ guards: { anyList: deny, export: [] } }, LISTS],
  [{ guards: { anyWrite: deny } }, WRITES],
  [{ guards: denyMarked, decorators: { update: closed } }, ['update']],
  [{ guards: denyMarked, decorators: { anyCreate: closed } }, CREATES],
  [{ guards: denyMarked, decorators: { anyUpdate: closed, anyDelete: closed } }, [...UPDATES, ...DELETES]],
  [
    { guards: denyMarked, decorators: { anyWrite: closed, anyDelete: [SetMetadata('closed', false)] } },
    WRITES.filter((name) => !DELETES.includes(name)),
  ],
  [{ protocol: 'nestjsx', guards: { create: deny } }, CREATES],
  [{ protocol: creating, guards: { create: deny } }, [...CREATES, 'replace']],
  [{ protocol: creating, guards: { update: deny } }, UPDATES],
  [{ protocol: creating, guards: { create: deny, replace: [] } }, CREATES],
  [{ protocol: creating, guards: denyMarked, decorators: { anyCreate: closed } }, [...CREATES, 'replace']],
  ...['nestjsx', 'nicot', 'aethon', 'typed-filter'].map((protocol): (typeof CASES)[number] => [
    { protocol, guards: { update: deny, delete: deny } },
    [...UPDATES, ...DELETES],
  ]),
];

/** The names of a resource's routes that answer 403. */
async function refusedRoutes(api, name: string | undefined) {
  const { routes } = describeAccess(api.app).find((each) => each.name === name)!;
  expect(routes).toHaveLength(15);
  const answers = await Promise.all(
    routes.map(({ method, path }) => api.send(method, path.replace(':id', '1'))),
  );
  return routes
    .filter((_, index) => answers[index].status === 403)
    .map((route) => route.name)
    .sort();
}

describe("a resource's guards and decorators", () => {
  const api = useApp({
    entities: [Doc],
    imports: [
      CrudModule.forFeature(
        CASES.map(([options], index) => ({
          entity: Doc,
          name: `r${index}`,
          path: `r${index}`,
          routes: 'all',
          ...options,
        })),
      ),
    ],
  });

  it.each(CASES.map(([options, refused], index) => [options, refused, index] as const))(
    '%j closes %j',
    async (_options, refused, index) => {
      expect(await refusedRoutes(api, `r${index}`)).toEqual(refused.toSorted());
    },
  );
});

describe('app-wide guards', () => {
  let calls = 0;
  const counted = [{ canActivate: () => ++calls > 0 }];
  const api = useApp({
    entities: [Doc],
    imports: [
      CrudModule.forRootAsync({ useFactory: async () => ({ guards: { delete: deny } }) }),
      CrudModule.forFeature([
        { entity: Doc, routes: 'all', guards: { purge: [], create: counted, update: counted } },
      ]),
    ],
  });

  it("hold on their siblings, whatever a resource's own say", async () => {
    expect(await refusedRoutes(api, undefined)).toEqual(DELETES.toSorted());
  });

  it('run once on an upsert, which is in two groups', async () => {
    calls = 0;
    expect((await api.put('/docs', { title: 't' })).status).toBeLessThan(403);
    expect(calls).toBe(1);
  });
});
