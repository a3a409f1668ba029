import { CrudModule } from 'nest-restkit';
import { DataSource } from 'typeorm';
import { startApp } from '../../support/app';
import { createDatabase } from '../../support/database';
import { startPeer } from '../support/peer';
import { entities } from './entities';
import type { Request } from './requests';
import { dump, reset } from './rows';
import { resourceOf, type Setup, TO_MANY } from './setups';

export interface Outcome {
  status: number;
  /** Absent for an error, whose sentences differ. */
  body?: any;
  /** After a write. */
  tables?: any;
}

/** Puts the joined rows whose order a request leaves open in the order of their keys. */
function settled(row: any, ordered: string[]) {
  for (const path of TO_MANY.filter((each) => !ordered.includes(each)))
    path
      .split('.')
      .reduce((value, name) => value?.[name], row)
      ?.sort((a, b) => a.id - b.id);
}

/** Both applications, each on a database of its own with the same rows. */
export async function startPair(setups: Setup[]) {
  const database = await createDatabase(entities);
  const theirTables = await new DataSource(database.options).initialize();
  const [peer, app] = await Promise.all([
    startPeer({
      file: new URL('peer-app.ts', import.meta.url),
      typeorm: '0.3',
      settings: { url: (database.options as any).url, setups },
    }),
    startApp({ entities, imports: [CrudModule.forFeature(setups.map(resourceOf))] }),
  ]);
  await Promise.all([reset(theirTables), reset(app.dataSource)]);

  async function send(
    client: Pick<typeof peer, 'send'>,
    tables: DataSource,
    request: Request,
  ): Promise<Outcome> {
    const { method, path, ordered = [] } = request;
    const { status, body } = await client.send(method, path, request.body);
    const outcome: Outcome = status < 300 ? { status, body } : { status };
    for (const row of [outcome.body?.data ?? outcome.body ?? []].flat()) settled(row, ordered);
    if (method === 'GET') return outcome;
    outcome.tables = await dump(tables);
    await reset(tables);
    return outcome;
  }
  return {
    async send(request: Request) {
      const [theirs, ours] = await Promise.all([
        send(peer, theirTables, request),
        send(app, app.dataSource, request),
      ]);
      return { theirs, ours };
    },
    async close() {
      await Promise.all([peer.close(), app.close(), theirTables.destroy()]);
      await database.drop();
    },
  };
}
