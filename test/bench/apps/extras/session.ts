import { CrudModule } from 'nest-restkit';
import { database, Post } from '../entities';

// Two settings cost what a role and a setting do, and need no rights on the server.
const databaseSession = () => ({ schema: 'public', settings: { 'app.user': 1 } });

export function metadataWith(session: boolean) {
  return {
    imports: [
      database(),
      CrudModule.forRoot(session ? { databaseSession } : {}),
      CrudModule.forFeature([{ entity: Post, includable: ['author', 'tags', 'comments'] }]),
    ],
  };
}

export const metadata = metadataWith(true);
