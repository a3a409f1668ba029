import assert from 'node:assert/strict';
import { join } from 'node:path';
import { before, it } from 'node:test';
import { DATABASES } from '../../sample/databases.mjs';
import { install, run, unpack } from '../workspace.mjs';
import { PACKAGES } from './packages.mjs';

const DRIVERS = { sqlite: [], postgres: ['pg@8'], mariadb: ['mysql2@3'] };

/** Serves every entity of each package from the application in `folder`. */
export function servesForeignEntities(folder, databases) {
  before(async () => {
    // First, as npm removes the packages that it didn't install.
    await install(folder, ...databases.flatMap((database) => DRIVERS[database]));
    for (const [name, version] of Object.values(PACKAGES).flatMap((each) => Object.entries(each.unpack)))
      await unpack(folder, name, version);
  });

  for (const [name, { entities, refused: expected, databases: supported }] of Object.entries(PACKAGES))
    for (const database of databases.filter((each) => supported.includes(each)))
      it(`${name} on ${database}: rows are created, listed, resaved and deleted`, async (test) => {
        const { url, drop } = await DATABASES[database]();
        test.after(drop);
        const main = join(import.meta.dirname, 'main.mjs');
        const { served, refused, faults } = JSON.parse(
          await run(folder, process.execPath, main, folder, name, database, url),
        );
        assert.deepEqual(faults, []);
        assert.equal(served, entities);
        assert.deepEqual(Object.keys(refused).sort(), expected, JSON.stringify(refused, null, 2));
      });
}
