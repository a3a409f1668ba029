import { expect, it } from '@jest/globals';
import { Entity, PrimaryColumn, Tree, TreeChildren, TreeParent } from 'typeorm';
import { CrudModule } from 'nest-restkit';
import { useApp } from './support';

@Entity()
@Tree('materialized-path')
class Folder {
  @PrimaryColumn({ length: 40 }) name: string;
  @TreeParent() parent: Folder | null;
  @TreeChildren() children: Folder[];
}

const api = useApp({ entities: [Folder], imports: [CrudModule.forFeature([{ entity: Folder }])] });

it.each([
  ['quotes and placeholders', "O'Reilly", "a', 'b') -- \\", ':path ? $1', 'other'],
  ['wildcards', 'top', 'a_%', 'child', 'abc'],
  ['keys inside keys', 'top', '1', '11', '111'],
  ['cases and wide characters', 'top', 'é😀a', 'child', 'é😀A'],
])('moves a subtree whose keys have %s, and nothing else', async (_, top, moved, child, bystander) => {
  await api.dataSource.createQueryBuilder().update(Folder).set({ parent: null }).execute();
  await api.dataSource.query('DELETE FROM folder');
  for (const row of [{ name: top }, { name: moved }, { name: child, parent: moved }, { name: bystander }])
    expect((await api.post('/folders', row)).status).toBe(201);

  async function pathsAfter(parent: string | null) {
    expect((await api.patch(`/folders/${encodeURIComponent(moved)}`, { parent })).status).toBe(200);
    const rows = await api.dataSource.query('SELECT * FROM folder');
    expect(rows.find(({ name }) => name === moved).parentName).toBe(parent);
    return [top, moved, child, bystander].map((key) => rows.find(({ name }) => name === key).mpath);
  }
  const paths = (above: string) => [
    `${top}.`,
    `${above}${moved}.`,
    `${above}${moved}.${child}.`,
    `${bystander}.`,
  ];
  expect(await pathsAfter(top)).toEqual(paths(`${top}.`));
  expect(await pathsAfter(null)).toEqual(paths(''));
});
