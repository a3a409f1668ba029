import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import fc from 'fast-check';
import { CrudModule, PaginatedRoute, PaginateModule } from 'nest-restkit';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { idsOf, json } from '../protocols/support';
import { type App, startApp } from '../support/app';

@Entity()
class Club {
  @PrimaryColumn() id: number;
}

@Entity()
class Player {
  @PrimaryColumn() id: number;
  @Column() points: number;
  @ManyToOne(() => Club) club: Club | null;
}

const PLAYERS = [7, 1, 2, 6, 3, 5, 4].map((id) => ({ id, points: id % 3, club: id > 2 ? { id: 1 } : null }));
const LIMITS = { defaultLimit: 2, maxLimit: 4 };

@Controller()
class Lists {
  constructor(private readonly dataSource: DataSource) {}

  @Get('repository')
  @PaginatedRoute(Player, { ...LIMITS, relations: ['club'] })
  repository() {
    return this.dataSource.getRepository(Player);
  }

  @Get('builder')
  @PaginatedRoute(Player, LIMITS)
  builder() {
    return this.dataSource.getRepository(Player).createQueryBuilder('player').where('player.id > 0');
  }

  @Get('array')
  @PaginatedRoute({ ...LIMITS, defaultSortBy: [['id', 'ASC']] })
  array() {
    return PLAYERS;
  }

  @Get('promise')
  @PaginatedRoute({ ...LIMITS, defaultSortBy: [['id', 'ASC']] })
  async promise() {
    return PLAYERS;
  }
}

let api: App;

beforeAll(async () => {
  const options = { protocol: 'aethon', relativePath: true } as const;
  api = await startApp({
    entities: [Club, Player],
    imports: [
      PaginateModule.forRoot(options),
      CrudModule.forFeature([{ entity: Player, path: 'resource', routes: ['list'], ...options, ...LIMITS }]),
    ],
    controllers: [Lists],
  });
  await api.dataSource.manager.insert(Club, { id: 1 });
  await api.dataSource.manager.insert(Player, structuredClone(PLAYERS));
});
afterAll(() => api.close());

describe.each(['repository', 'builder', 'array', 'promise', 'resource'])('/%s', (path) => {
  it('keeps any page and limit within the list, and always links to both ends', async () => {
    const request = fc.tuple(
      fc.integer({ min: -1, max: 9 }),
      fc.integer({ min: -2, max: 6 }),
      fc.constantFrom(undefined, 0, 1, 9),
    );
    const property = fc.asyncProperty(request, async ([page, limit, points]) => {
      const where = points === undefined ? undefined : [['points', String(points)]];
      const filter = where ? `&where=${json(where)}` : '';
      const { body } = await api.get(`/${path}?page=${page}&limit=${limit}${filter}`);

      const all = [1, 2, 3, 4, 5, 6, 7].filter((id) => !where || id % 3 === points);
      const size = limit < 1 ? 2 : Math.min(limit, 4);
      const pages = [all.splice(0, size)];
      while (all.length > 0) pages.push(all.splice(0, size));
      const at = Math.min(Math.max(page, 1), pages.length);
      expect(idsOf(body)).toEqual(pages[at - 1]);
      expect(body.meta).toEqual({
        itemsPerPage: size,
        totalItems: pages.flat().length,
        currentPage: at,
        totalPages: pages.length,
        where,
      });
      const link = (to: number) =>
        to < 1 || to > pages.length
          ? undefined
          : expect.stringMatching(`^/${path}\\?page=${to}&limit=${size}${where ? '&where=' : '$'}`);
      expect(body.links).toEqual({
        first: link(1),
        previous: link(at - 1),
        current: link(at),
        next: link(at + 1),
        last: link(pages.length),
      });
    });
    await fc.assert(property, { seed: 17, numRuns: 25 });
  });

  it('sorts as asked, and says so', async () => {
    const { body } = await api.get(`/${path}?orderBy[0][0]=id&orderBy[0][1]=DESC`);
    expect([idsOf(body), body.meta.orderBy]).toEqual([[7, 6], [['id', 'DESC']]]);
  });
});

it('keeps the rows that lack a listed relation', async () => {
  const { body } = await api.get('/repository?limit=3');
  expect(body.data.map(({ club }) => club)).toEqual([null, null, { id: 1 }]);
});
