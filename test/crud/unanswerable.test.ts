import { expect, it } from '@jest/globals';
import { Transform } from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { z } from 'zod';
import { CrudModule } from 'nest-restkit';
import { useApp } from './support';

class Site {
  @PrimaryColumn() id: number;
  @Column() address: string;
}

@Entity()
class Transformed extends Site {
  @Transform(({ value }) => new URL(value).href, { toPlainOnly: true }) declare address: string;
}

@Entity()
class Serialized extends Site {
  toJSON() {
    return { id: this.id, address: new URL(this.address).href };
  }
}

@Entity()
class Described extends Site {}

const result = z.object({ id: z.number(), address: z.url() });
const api = useApp({
  entities: [Transformed, Serialized, Described],
  imports: [
    CrudModule.forFeature([
      { entity: Transformed, path: 'Transformed', routes: 'all' },
      { entity: Serialized, path: 'Serialized', routes: 'all' },
      { entity: Described, path: 'Described', routes: 'all', dto: { result } },
    ]),
  ],
});

it.each([Transformed, Serialized, Described])(
  'stores nothing of a write whose %p answer throws',
  async (entity) => {
    const base = `/${entity.name}`;
    const good = { id: 1, address: 'https://example.com/' };
    const [changed, added] = [1, 2].map((id) => ({ id, address: 'nope' }));
    expect((await api.post(base, good)).body).toEqual(good);
    for (const [method, path, body] of [
      ['POST', '', added],
      ['POST', '/bulk', [added]],
      ['POST', '/import', [added]],
      ['PUT', '', added],
      ['PUT', '', [changed]],
      ['PUT', '/1', changed],
      ['PATCH', '/1', changed],
      ['PATCH', '/bulk', [changed]],
    ] as const) {
      const { status, headers } = await api.send(method, base + path, body);
      const stored = await api.dataSource.query(`SELECT id, address FROM ${entity.name.toLowerCase()}`);
      expect([method, path, status, headers.get('location'), stored]).toEqual([
        method,
        path,
        500,
        null,
        [good],
      ]);
    }
  },
);
