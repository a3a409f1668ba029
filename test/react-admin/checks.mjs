import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { BOOKS } from './server.mjs';

const button = (within, name) => within.getByRole('button', { name, exact: true });
const input = (page, name) => page.locator(`input[name="${name}"]`);
const row = (page, title) => page.getByRole('row').filter({ has: page.getByText(title, { exact: true }) });
const shown = (page, text) => page.getByText(text, { exact: true }).waitFor();
const notified = (page, text) => page.getByRole('alert').filter({ hasText: text }).waitFor();

/** Waits until the list's first rows have these cells. */
function listed(page, ...rows) {
  return page.waitForFunction((wanted) => {
    const found = [...globalThis.document.querySelectorAll('tbody tr')];
    const textOf = (each) => [...(each?.cells ?? [])].slice(1).map((cell) => cell.textContent);
    return wanted.every((cells, index) => textOf(found[index]).join(', ') === cells);
  }, rows);
}

/** Waits until an input is marked invalid, and gives the text that describes it. */
async function errorAt(page, name) {
  const invalid = input(page, name).and(page.locator('[aria-invalid="true"]'));
  return page.locator(`[id="${await invalid.getAttribute('aria-describedby')}"]`).innerText();
}

async function actOn(page, titles, action) {
  for (const title of titles) await row(page, title).getByRole('checkbox').check();
  await button(page, action).click();
  await button(page.getByRole('dialog'), 'Confirm').click();
}

/** Each starts on the first page of the list. */
export const CHECKS = {
  async 'lists, pages and sorts, with each row’s writer'(page) {
    await listed(page, 'Volume 1, 10, Ada', 'Volume 2, 20, Bo');
    await shown(page, `1-10 of ${BOOKS}`);
    await button(page, 'Go to next page').click();
    await listed(page, 'Volume 11, 110, Ada');
    const heading = page.getByRole('columnheader').getByText('Pages');
    await heading.click();
    await listed(page, 'Volume 1, 10, Ada');
    await heading.click();
    await listed(page, 'Volume 120, 1200, Bo', 'Volume 119, 1190, Ada');
  },

  async 'filters by text and by an operator'(page) {
    await input(page, 'title').fill('UME 7');
    await shown(page, '1-10 of 11');
    await page.getByLabel('Least pages').fill('780');
    await shown(page, '1-2 of 2');
    await listed(page, 'Volume 78, 780, Bo', 'Volume 79, 790, Ada');
  },

  async 'edits, after a broken rule and a taken title have shown at the field'(page, { books }) {
    const before = await books.findOneBy({ title: 'Volume 3' });
    await row(page, 'Volume 3').getByText('Volume 3').click();
    await button(page, 'Save').waitFor();
    await input(page, 'title').fill('ab');
    await button(page, 'Save').click();
    assert.equal(await errorAt(page, 'title'), 'title must be longer than or equal to 3 characters');
    await notified(page, 'title must be longer');

    await input(page, 'title').fill('Volume 4');
    await button(page, 'Save').click();
    await notified(page, 'already');
    assert.match(await errorAt(page, 'title'), /already/);
    assert.deepEqual(await books.findOneBy({ id: before.id }), before);

    await input(page, 'title').fill('Третий том');
    await button(page, 'Save').click();
    await row(page, 'Третий том').waitFor();
    assert.deepEqual({ ...(await books.findOneBy({ id: before.id })) }, { ...before, title: 'Третий том' });
  },

  async 'creates, after a missing writer has shown at the field'(page, { books }) {
    await page.getByRole('link', { name: 'Create' }).click();
    await button(page, 'Save').waitFor();
    await input(page, 'title').fill('A new book');
    await input(page, 'pages').fill('42');
    await button(page, 'Save').click();
    assert.match(await errorAt(page, 'writerId'), /required/);

    await input(page, 'writerId').click();
    await page.getByRole('option', { name: 'Bo' }).click();
    await button(page, 'Save').click();
    await shown(page, `1-10 of ${BOOKS + 1}`);
    const { pages, inPrint, writerId } = await books.findOneBy({ title: 'A new book' });
    assert.deepEqual({ pages, inPrint, writerId }, { pages: 42, inPrint: false, writerId: 2 });
  },

  async 'deletes the chosen rows'(page, { books }) {
    await actOn(page, ['Volume 1', 'Volume 3'], 'Delete');
    await shown(page, `1-10 of ${BOOKS - 2}`);
    await listed(page, 'Volume 2, 20, Bo', 'Volume 4, 40, Bo');
    assert.equal(await books.count(), BOOKS - 2);
  },

  async 'updates one field of the chosen rows, and keeps the others'(page, { books }) {
    const chosen = ['Volume 2', 'Volume 5'];
    const all = () => books.find({ order: { id: 'ASC' } });
    const wanted = (await all()).map((book) => Object.assign(book, { inPrint: chosen.includes(book.title) }));
    await actOn(page, chosen, 'Reprint');
    await notified(page, 'updated');
    assert.deepEqual(await all(), wanted);
  },

  async 'exports every row'(page) {
    await shown(page, `1-10 of ${BOOKS}`);
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export').click()]);
    assert.equal((await readFile(await download.path(), 'utf8')).match(/Volume \d+/g).length, BOOKS);
  },
};
