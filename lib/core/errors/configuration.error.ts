import { nearest } from './nearest';

/** A mistake in the application's own set-up, never in a client's request. */
export class ConfigurationError extends Error {
  override readonly name = 'ConfigurationError';

  /** @param origin Where the mistake is, such as `CrudModule.forFeature(Post)`. */
  constructor(origin: string, problem: string) {
    super(`${origin}: ${problem}`);
  }
}

/** ` Did you mean "author"?`, or nothing when no name is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const suggestion = nearest(name, candidates);
  return suggestion === undefined ? '' : ` Did you mean "${suggestion}"?`;
}

/** Refuses an option that isn't known: a misspelt `scope` or `hidden` would otherwise fail open. */
export function assertKnownOptions(origin: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) {
      throw new ConfigurationError(origin, `there is no option "${name}".${didYouMean(name, known)}`);
    }
  }
}
