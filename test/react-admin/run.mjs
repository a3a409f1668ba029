// Runs the code of docs/recipes/react-admin.md, and uses its page in Chromium. The library must have been built.
// React Admin is installed in this folder. CHROMIUM_PATH names a browser.
import assert from 'node:assert/strict';
import { launchChromium } from '../sample/chromium.mjs';
import { installPackages } from './build.mjs';
import { CHECKS } from './checks.mjs';
import { startServer } from './server.mjs';

async function tryOut(name, check, browser, server) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
  page.setDefaultTimeout(60_000);
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  await page.route(
    ({ origin }) => origin !== server.url,
    (route) => {
      troubles.push(`The page asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  try {
    await server.reset();
    await page.goto(`${server.url}/#/books`);
    await check(page, server);
    assert.deepEqual(troubles, []);
    console.log(`ok      ${name}`);
  } catch (error) {
    console.log(`FAILED  ${name}\n`, error, troubles, await page.locator('body').innerText());
    process.exitCode = 1;
  } finally {
    await page.close();
  }
}

installPackages();
const browser = await launchChromium();
let server;
try {
  server = await startServer();
  for (const [name, check] of Object.entries(CHECKS)) await tryOut(name, check, browser, server);
} finally {
  await browser.close();
  await server?.stop();
}
