import { CrudModule } from 'nest-restkit';
import { database, Post } from '../entities';
import { sixModules } from '../six-modules';

export const metadata = {
  imports: [
    database(),
    ...sixModules,
    CrudModule.forFeature([
      { entity: Post, routes: 'all', includable: ['author', 'tags', 'comments'], maxLimit: 1000 },
    ]),
  ],
};
