// Compares the built declarations with the reports in api/. With --write, rewrites the reports instead.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { root, subpaths } from './workspace.mjs';

const write = process.argv.includes('--write');
const scratch = mkdtempSync(join(tmpdir(), 'nest-restkit-api-'));
const declarationsOf = (subpath) => join(root, `dist${subpath}/index.d.ts`);

function configOf(subpath) {
  const quiet = { default: { logLevel: 'none' } };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: declarationsOf(subpath),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            target: 'es2022',
            module: 'nodenext',
            types: ['node'],
            strict: true,
            skipLibCheck: true,
          },
          files: subpaths.map(declarationsOf),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: subpath.slice(1).replaceAll('/', '-') || 'index',
        reportFolder: join(import.meta.dirname, 'api'),
        reportTempFolder: scratch,
        // A type without a name of its own in the API still shapes what users can write.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
}

const configs = subpaths.map(configOf);
const compilerState = CompilerState.create(configs[0]);
const failed = configs.filter(
  (config) =>
    !Extractor.invoke(config, { compilerState, localBuild: write, printApiReportDiff: !write }).succeeded,
);
rmSync(scratch, { recursive: true });

if (failed.length > 0) {
  console.error('The public API differs from its report. If that is meant, run `npm run api-report`.');
  process.exitCode = 1;
}
