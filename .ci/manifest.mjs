// Takes `scripts` out of package.json while npm packs, as they name files that the package doesn't have.
// An install from a git URL runs only `prepare`, so it isn't affected.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';

// Renamed rather than copied, so that it keeps its time and the build stays fresh.
const KEPT = '.package.json.kept';

if (process.argv[2] === 'restore') {
  renameSync(KEPT, 'package.json');
} else {
  const { scripts, ...published } = JSON.parse(readFileSync('package.json', 'utf8'));
  renameSync('package.json', KEPT);
  writeFileSync('package.json', `${JSON.stringify(published, null, 2)}\n`);
}
