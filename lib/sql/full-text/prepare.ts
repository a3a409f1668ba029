import { ConfigurationError } from '../../core/errors/configuration.error';
import { documentsOf, fullTextSupport } from '../../resource/filters/full-text';
import type { Resource } from '../../resource/model';

/** At start-up: sees to it that every full-text search of these resources has what it needs in the database. */
export async function prepareFullText(resources: Iterable<Resource>): Promise<void> {
  for (const resource of resources) {
    for (const document of documentsOf(resource)) {
      const support = fullTextSupport(resource, document.origin);
      try {
        // Whoever waited for another process must see what that one made.
        await resource.dataSource.transaction('READ COMMITTED', (manager) =>
          support.prepare(document, manager),
        );
      } catch (error) {
        const problem = `full-text search could not be set up: ${(error as Error).message}.`;
        const remedy = 'Mend that, or create what it needs in a migration and set "createIndex: false".';
        throw Object.assign(new ConfigurationError(document.origin, `${problem} ${remedy}`), {
          cause: error,
        });
      }
    }
  }
}
