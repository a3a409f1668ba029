import * as compat from '../../../lib/compat/nestjs-paginate';
import { startApp } from '../../support/app';
import { startPeer } from '../support/peer';
import { type Case, TO_MANY, toManyOf } from './cases';
import { controllerOn } from './controller';
import { entities } from './entities';
import { seed } from './rows';

export interface Answer {
  status: number;
  /** Of a 200. */
  body?: any;
}

/** Children that no term sorts come in any order there. */
function orderUnsorted({ data, meta }) {
  const sorted = meta.sortBy.map(([name]) => toManyOf(String(name)));
  const textOf = (row) => JSON.stringify(Object.entries(row).sort());
  for (const path of TO_MANY.filter((each) => !sorted.includes(each)))
    for (const row of data)
      path
        .split('.')
        .reduce((parent, name) => parent?.[name], row)
        ?.sort((a, b) => a.id - b.id || textOf(a).localeCompare(textOf(b)));
}

/** Each library has cursors of its own, which are compared by where they lead. */
function takeCursors({ meta, links }): Record<string, Case['query']> {
  const turns = {};
  if (meta.cursor) meta.cursor = '…';
  for (const [name, link] of Object.entries<string>(links)) {
    const cursor = /&cursor=([^&]*)$/.exec(link)?.[1];
    if (cursor === undefined) continue;
    links[name] = link.replace(/(?<=&cursor=)[^&]*$/, '…');
    const sortBy = [...link.matchAll(/&sortBy=([^&]*)/g)].map(([, term]) => ['sortBy', term]);
    turns[name] = [...sortBy, ['cursor', cursor]];
  }
  return turns;
}

/** Starts this library and nestjs-paginate over the same tables. */
export async function startBoth() {
  const app = await startApp({ entities, controllers: [controllerOn(compat)] });
  const peer = await seed(app.dataSource)
    .then(() =>
      startPeer({
        file: new URL('peer-app.ts', import.meta.url),
        typeorm: '1',
        settings: { url: (app.dataSource.options as { url: string }).url },
      }),
    )
    .catch(async (error) => {
      await app.close();
      throw error;
    });

  const turns = new WeakMap<Answer, Record<string, Case['query']>>();
  async function ask(server: typeof peer | typeof app, given: Case): Promise<Answer> {
    const { query, ...setup } = given;
    const { status, text } = await server.get(`/cats?${new URLSearchParams(query)}`, {
      'x-setup': JSON.stringify(setup),
    });
    if (status !== 200) return { status };
    const body = JSON.parse(text.replaceAll(server.url, 'http://host'));
    orderUnsorted(body);
    const answer = { status, body };
    turns.set(answer, takeCursors(body));
    return answer;
  }
  return {
    app,
    async answersTo(given: Case) {
      const [ours, theirs] = await Promise.all([ask(app, given), ask(peer, given)]);
      return { ours, theirs };
    },
    /** The pages that a link of each answer leads to. Their links drop parameters, so the case's own are kept. */
    async follow(given: Case, answers: { ours: Answer; theirs: Answer }, link: 'next' | 'previous') {
      const kept = given.query.filter(([name]) => name !== 'sortBy');
      const after = (answer: Answer) => ({ ...given, query: [...kept, ...turns.get(answer)[link]] });
      const [ours, theirs] = await Promise.all([
        ask(app, after(answers.ours)),
        ask(peer, after(answers.theirs)),
      ]);
      return { ours, theirs };
    },
    close: () => peer.close().finally(app.close),
  };
}
