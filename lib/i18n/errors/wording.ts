import type { Fault } from '../../core/errors/fault';
import type { Message } from '../../core/errors/messages';
import type { Wording } from '../../core/errors/problem';
import type { Arguments } from '../catalogue/format';
import type { Phrasebook } from '../catalogue/phrasebook';
import { ENGLISH } from '../languages';
import { RULES } from '../languages/rules';
import { isTranslatable } from '../translatable';
import { readHttpSentence } from './http-sentences';
import { readRuleSentence, type RuleSentence } from './rule-sentences';

const NAMED_MESSAGE = /^#\{\s*([^{}\s]+)\s*\}$/;

/** Nest's pipe puts the parents' path before a sentence: `contacts.0.email must be an email`. */
export function withoutParent(text: string): string {
  return text.replace(/^(?:[^\s.]+\.){0,64}/, '');
}

/** Words errors from a phrasebook. What it doesn't recognise stays as the application wrote it. */
export class LocalWording implements Wording {
  constructor(private readonly book: Phrasebook) {}

  message({ key, args = {} }: Message): string {
    const entity = args.entity && (this.book.text(`entities.${args.entity}`) ?? args.entity);
    return this.book.text(`errors.${key}`, { ...args, entity }) ?? key;
  }

  fault({ path, code, message, rule }: Fault): string {
    if (isTranslatable(message)) return this.book.say(message);
    if (typeof message !== 'string') {
      const name = String(message.args?.field ?? path);
      // An unknown name has no label, and looking for one would let a client choose the keys of lookups.
      const label = code === 'unknown_field' ? undefined : this.labelOf(name);
      const field = label ?? (name || (this.book.text('request.body') ?? 'body'));
      return this.message({ key: message.key, args: { ...message.args, field } });
    }
    if (!rule) return message;
    const sentence = readRuleSentence(message, rule.name);
    if (sentence) return this.rule(sentence, path, '') ?? message;
    const custom = Object.hasOwn(RULES, rule.name) ? undefined : `validation.${rule.name}`;
    const key = NAMED_MESSAGE.exec(message)?.[1] ?? custom;
    if (key === undefined) return this.framework(message, 400);
    const constraints = rule.constraints.map((value, index): [string, unknown] => [
      `constraint${index + 1}`,
      value,
    ]);
    return (
      this.book.text(key, { ...Object.fromEntries(constraints), field: this.labelOf(path) ?? path }) ??
      message
    );
  }

  /** One of the sentences of a `ValidationPipe` that has no `exceptionFactory`. */
  listed(text: string, knownPath?: string): string {
    const bare = withoutParent(text);
    const parent = text.slice(0, text.length - bare.length);
    const sentence = readRuleSentence(bare);
    if (!sentence) return this.framework(text, 400);
    return this.rule(sentence, knownPath ?? parent + (sentence.args.field ?? ''), parent) ?? text;
  }

  /** A sentence of Nest's or of a body parser's. */
  framework(text: string, status: number): string {
    const sentence = readHttpSentence(text, status);
    return (sentence && this.reworded(sentence.key, sentence.args ?? {})) ?? text;
  }

  private rule({ rule, each, args }: RuleSentence, path: string, parent: string): string | undefined {
    const label = rule === 'whitelistValidation' ? undefined : this.labelOf(path);
    const name = label ?? parent + (args.field ?? '');
    const values = { ...args, field: each ? this.book.text('validation.each', { field: name }) : name };
    const key = `validation.${rule}`;
    return label === undefined ? this.reworded(key, values) : this.book.text(key, values);
  }

  /** Nothing where the text is the library's English: the original says the same, and clients may rely on it. */
  private reworded(key: string, args: Arguments): string | undefined {
    const text = this.book.text(key, args);
    const english = ENGLISH.get(key)?.replace(/\{(\w+)\}/g, (_, name: string) => String(args[name]));
    return text === english ? undefined : text;
  }

  /** For `contacts[0].email`, the message `fields.contacts.email` or else `fields.email`. */
  private labelOf(path: string): string | undefined {
    const names = path.split(/[.[\]]/).filter((name) => !/^\d*$/.test(name));
    if (names.length === 0) return undefined;
    return this.book.text(`fields.${names.join('.')}`) ?? this.book.text(`fields.${names.at(-1)}`);
  }
}
