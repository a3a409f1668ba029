import assert from 'node:assert/strict';
import { launchChromium } from './chromium.mjs';

async function open(page, method, path) {
  const operation = page.locator(`.opblock-${method}`, { has: page.locator(`[data-path="${path}"]`) });
  await operation.locator('.opblock-summary-control').click();
  return operation;
}

/** Presses Execute, and reads the answer as the page shows it. */
async function execute(operation) {
  await operation.getByRole('button', { name: 'Execute' }).click();
  const answer = operation.locator('.live-responses-table .response');
  return {
    status: await answer.locator('.response-col_status').innerText(),
    body: JSON.parse(await answer.locator('.highlight-code pre').innerText()),
  };
}

async function listWithFilter(page) {
  const list = await open(page, 'get', '/cities');
  const parameter = (name) => list.locator(`tr[data-param-name="${name}"]`);
  assert.match(await parameter('filter').innerText(), /\$operator:value[^]*\$gte.*at least/);
  const population = parameter('filter.population');
  assert.match(await population.innerText(), /For example \$gte:10/);

  await population.getByRole('button', { name: 'Add string item' }).click();
  await population.getByRole('textbox').fill('$gte:20000000');
  // The page takes a field's text in after a pause, and would send the one before.
  await page.waitForFunction(() => {
    const values = globalThis.ui.specSelectors.parameterValues(['/cities', 'get']);
    return JSON.stringify(values).includes('$gte:20000000');
  });
  const { status, body } = await execute(list);
  assert.deepEqual([status, body.data.map(({ name }) => name)], ['200', ['Shanghai']]);
}

/** Both with the body that the page suggests, as a newcomer would first send it. */
async function create(page, { call }) {
  const city = await execute(await open(page, 'post', '/cities'));
  assert.equal(city.status, '201');
  assert.equal((await call(`GET /cities/${city.body.id}`, 200)).name, 'Giethoorn');

  await page.locator('.auth-wrapper').getByRole('button', { name: 'Authorize' }).click();
  await page.locator('.modal-ux input').fill('browser');
  await page.getByRole('button', { name: 'Apply credentials' }).click();
  await page.locator('.modal-ux .btn-done').click();
  const trip = await execute(await open(page, 'post', '/trips'));
  assert.deepEqual([trip.status, trip.body.owner, trip.body.cities?.length], ['201', 'browser', 1]);
}

export async function checkSwaggerUi(sample) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    page.setDefaultTimeout(90_000);
    const troubles = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    await page.route(
      ({ origin }) => origin !== sample.url,
      (route) => {
        troubles.push(`The page asked for ${route.request().url()}`);
        return route.abort();
      },
    );
    await page.goto(`${sample.url}/docs`);
    await listWithFilter(page);
    await create(page, sample);
    assert.deepEqual([...troubles, ...(await page.locator('.errors-wrapper').allInnerTexts())], []);
  } finally {
    await browser.close();
  }
}
