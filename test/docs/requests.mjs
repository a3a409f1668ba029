// Runs a page's `http` blocks, and finds the requests that it shows in any other way.
import { Client, METHOD } from './exchange.mjs';
import { lineAt } from './page.mjs';

/** Starts the application of the last of these blocks that makes one. */
async function startLast(page, blocks) {
  // Loading Nest takes seconds, which a page without requests needn't wait for.
  const { startApplication } = await import('./application.mjs');
  for (const block of blocks.toReversed()) {
    const app = await startApplication(page, block).catch((cause) => {
      throw new Error(`the example at line ${block.line} doesn't start: ${cause.message}`, { cause });
    });
    if (app) return app;
  }
  return undefined;
}

export async function wrongAnswers(page) {
  const problems = [];
  const examples = [];
  let app, client;
  for (const block of page.blocks) {
    if (block.language === 'ts') examples.push(block);
    if (block.language !== 'http') continue;
    try {
      const next = await startLast(page, examples.splice(0));
      if (next) {
        await app?.close();
        app = next;
        client = new Client(app.getHttpServer().address().port);
      }
      if (!client) throw new Error('no ts block above exports a module or a controller');
      problems.push(...(await client.check(page, block)));
    } catch (error) {
      problems.push(`${page.path}:${block.line}: ${error.message}`);
      break;
    }
  }
  await app?.close();
  return problems;
}

export function requestsNotRun({ path, blocks, prose }) {
  const sent = blocks
    .filter(({ language }) => language === 'http')
    .flatMap(({ source }) => source.replace(/\n\s+(?=[?&])/g, '').split('\n'));

  const inBlocks = blocks
    .filter(({ language }) => language !== 'http')
    .flatMap(({ source, line }) =>
      [...source.matchAll(new RegExp(`^(?:${METHOD} +/|curl ).*`, 'gm'))].map((match) => ({
        request: match[0],
        line: line + lineAt(source, match.index),
      })),
    );
  const inProse = [...prose.matchAll(new RegExp(`\`(${METHOD} /[^\`]*)\``, 'g'))]
    .map((match) => ({ request: match[1].replaceAll('\\|', '|'), line: lineAt(prose, match.index) }))
    .filter(({ request }) => /\?|\/\d/.test(request) && !/\/:|…/.test(request) && !sent.includes(request));

  return [...inBlocks, ...inProse].map(
    ({ request, line }) => `${path}:${line}: "${request}" is shown, but no http block sends it`,
  );
}
