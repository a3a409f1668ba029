import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { CrudModule } from '../../../lib';
import { Comment, forum, insertAll, Post, range, Tag } from '../../bounds/forum';
import { serve } from '../../support/http';

// A forum with the default limits, in a process of its own.

/** Every tenth post has 90 kB of text, and the first has half of all comments too. */
async function seed(dataSource: DataSource, posts: number) {
  const texts = ['x', 'é', '語', '"'].map((character) =>
    character.repeat(90_000 / Buffer.byteLength(character)),
  );
  const postOf = (id: number) => ({
    id,
    title: `post ${id}`,
    body: id % 10 === 1 ? texts[Math.floor(id / 10) % 4] : 'short',
    data: { k1: id % 7, items: id % 50 === 2 ? range(5000).map(() => ({})) : [] },
  });
  const links = range(posts).flatMap((postId) =>
    [0, 3, 7].map((step) => ({ postId, tagId: 1 + ((postId + step) % 10) })),
  );
  const comments = range(posts * 10).map((id) => ({
    id,
    text: `comment ${id}`,
    post: { id: id % 2 ? 1 : Math.ceil(id / 10) },
  }));
  await insertAll(
    dataSource,
    Tag,
    range(10).map((id) => ({ id, name: `tag ${id}` })),
  );
  await insertAll(dataSource, Post, range(posts).map(postOf), 100);
  await insertAll(dataSource, 'post_tags_tag', links);
  await insertAll(dataSource, Comment, comments);
  await dataSource.query(`CREATE INDEX of_post ON comment (${dataSource.driver.escape('postId')})`);
  await dataSource.query(
    dataSource.options.type === 'mariadb' ? 'ANALYZE TABLE post, comment, tag, post_tags_tag' : 'ANALYZE',
  );
}

async function main() {
  const { connection, posts } = JSON.parse(process.env.SHOP);
  const server = await serve({
    imports: [
      TypeOrmModule.forRoot({ entities: forum, dropSchema: true, synchronize: true, ...connection }),
      CrudModule.forRoot({ routes: 'all', multiWordSearch: true }),
      CrudModule.forFeature([
        {
          entity: Post,
          includable: [
            'comments.post.comments.post',
            'comments.post.tags',
            'tags.posts.tags.posts',
            'tags.posts.comments',
          ],
          searchableColumns: ['title', 'comments.text', 'tags.name'],
        },
        {
          entity: Comment,
          includable: ['post.comments.post', 'post.tags.posts.comments'],
          searchableColumns: ['text', 'post.title'],
        },
      ] as any[]),
    ],
  });
  await seed(server.app.get(DataSource), posts);
  process.on('message', () => process.send({ value: server.logs.error }));
  process.send({ value: server.url });
}

void main();
