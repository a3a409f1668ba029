import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';

/** What a side door does to the start: it is logged, it stops it, or it isn't looked for. */
export type AccessReviewLevel = 'warn' | 'error' | 'off';

/** How the review of access at the start reports, and which findings are accepted. */
export interface AccessReviewOptions {
  /** Default: `'warn'`. */
  level?: AccessReviewLevel;
  /** The ids of findings that are meant, such as `'include:Post.author'`. Default: none. */
  accept?: readonly string[];
}

const ORIGIN = 'CrudModule.forRoot() accessReview';

export function reviewOptionsOf(
  given: AccessReviewLevel | AccessReviewOptions = {},
): Required<AccessReviewOptions> {
  const options = (typeof given === 'object' ? { ...given } : { level: given }) as AccessReviewOptions;
  assertKnownOptions(ORIGIN, options, ['level', 'accept']);
  const { level = 'warn', accept = [] } = options;
  if (!['warn', 'error', 'off'].includes(level))
    throw new ConfigurationError(ORIGIN, `the level must be 'warn', 'error' or 'off', not "${level}".`);
  if (!Array.isArray(accept)) throw new ConfigurationError(ORIGIN, '"accept" must be a list of ids.');
  return { level, accept };
}
