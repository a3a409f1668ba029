import type { DataSource } from 'typeorm';
import { Author, Comment, Post, Tag } from '../support/blog';

export const ids = (page) => page.data.map((row) => row.id);

/** Ann wrote posts 1, 2 and the deleted 6; Bob 3, 4 and 5. */
export async function seedBlog({ manager }: DataSource) {
  await manager.save(Author, [
    { name: 'Ann', email: 'z@example.com', passwordHash: 'secret' },
    { name: 'Bob', email: 'a@example.com', passwordHash: 'secret' },
  ]);
  const [x, y] = await manager.save(Tag, [{ name: 'x' }, { name: 'y' }]);
  const posts = [
    { title: 'R&D', views: 30, authorId: 1, tags: [x, y], status: 'published' },
    { title: 'Rust', views: 10, authorId: 1, tags: [y] },
    { title: 'Go', views: 20, authorId: 2, tags: [], status: 'published' },
    { title: 'Zig', views: 20, authorId: 2, tags: [x], note: 'n' },
    { title: 'C', views: 0, authorId: 2, tags: [] },
    { title: 'Gone', views: 99, authorId: 1, tags: [], deletedAt: new Date() },
  ];
  for (const post of posts) await manager.save(Post, post);
  for (const [body, id] of [
    ['a', 1],
    ['b', 1],
    ['c', 1],
    ['d', 3],
  ] as const)
    await manager.save(Comment, { body, post: { id } });
}
