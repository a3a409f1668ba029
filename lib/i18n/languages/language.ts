import type { MessageKey } from '../../core/errors/messages';
import type { FormatRule } from './formats';
import type { HttpKey } from './http';
import type { Rule } from './rules';

/** Every sentence of the library's in one language. The translations are model-written. */
export interface Language {
  readonly errors: Readonly<Record<MessageKey, string>>;
  readonly validation: Readonly<Record<Exclude<Rule, FormatRule> | 'each', string>>;
  /** The sentence for a rule that asks for a format whose name is the same in every language. */
  readonly format: (name: string) => string;
  readonly http: Readonly<Record<HttpKey, string>>;
  /** The label of a fault in the body as a whole. */
  readonly body: string;
}
