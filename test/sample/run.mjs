// Tries the sample as a newcomer would, on each database. The library must have been built.
//
//   npm run test:sample [-- sqlite postgres mariadb]
//
// POSTGRES_URL and MARIADB_URL name servers on which it may create databases, and CHROMIUM_PATH a browser.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { documentFaults } from '../openapi/contract.mjs';
import { DATABASES } from './databases.mjs';
import { FEATURES } from './features.mjs';
import { checkGeneratedClient } from './generated-client.mjs';
import { checkPrintedUrls } from './printed-urls.mjs';
import { ROOT, startSample } from './sample.mjs';
import { checkSwaggerUi } from './swagger-ui.mjs';

const EVERYWHERE = { 'answers each URL that it prints': checkPrintedUrls, ...FEATURES };

const TOOLS = {
  'has a valid OpenAPI document': async ({ document }) =>
    assert.deepEqual(await documentFaults(document), []),
  'is driven by a generated client': checkGeneratedClient,
  'lists with a filter and creates in Swagger UI': checkSwaggerUi,
};

const AFTER_RESTART = {
  async 'keeps its rows over a restart, and adds none'({ call }) {
    const trip = await call('GET /trips/1', 200, { headers: { 'x-user': 'me' } });
    assert.deepEqual([trip.title, trip.cities[0].name], ['Big cities', 'Shanghai']);
    const { data } = await call('GET /cities?filter.name=Shanghai&include=country', 200);
    assert.deepEqual(
      data.map(({ country }) => [country.continent, country.currencies]),
      [['AS', ['CNY']]],
    );
  },
};

async function tryOut(label, databaseUrl, checks) {
  const sample = await startSample(databaseUrl);
  for (const [name, check] of Object.entries(checks)) {
    try {
      await check(sample);
      console.log(`ok      ${label}: ${name}`);
    } catch (error) {
      console.log(`FAILED  ${label}: ${name}\n`, error);
      process.exitCode = 1;
    }
  }
  await sample.stop();
}

const known = Object.keys(DATABASES);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = chosen.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no database "${unknown}". Choose from ${known.join(', ')}.`);

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'sample'], {
  cwd: ROOT,
  stdio: 'inherit',
});

for (const name of chosen) {
  const { url, drop } = await DATABASES[name]();
  try {
    await tryOut(name, url, url ? EVERYWHERE : { ...EVERYWHERE, ...TOOLS });
    if (url) await tryOut(name, url, AFTER_RESTART);
  } finally {
    await drop();
  }
}
