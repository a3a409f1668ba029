import { currentContext } from '../context';
import { excerpt } from './fault';

/** What nestjs-i18n puts on a request. Through it we needn't depend on that package. */
interface Translator {
  translate(key: string, options: { args: object }): unknown;
}

/** `i18nValidationMessage()` gives `key|{…}`, and a rule's `message` may also be a bare `file.key`. */
const WITH_ARGUMENTS = /^([^\s|]+)\|(\{.*\})$/s;
const BARE_KEY = /^[\w-]+(\.[\w-]+)+$/;

function translatorOfRequest(): Translator | undefined {
  const request = currentContext()?.request;
  // On Fastify, middleware is given Node's request.
  const raw = request?.raw as { i18nContext?: Translator } | undefined;
  return (request?.i18nContext as Translator | undefined) ?? raw?.i18nContext;
}

/**
 * The sentence for a rule's message that was written for nestjs-i18n, whose own filter never sees our
 * errors. Nothing for any other message. Where it can't be translated, as in a job, it is the key.
 */
export function nestjsI18nSentence(message: string, property: string, value: unknown): string | undefined {
  const [, key, json] = WITH_ARGUMENTS.exec(message) ?? [undefined, message, undefined];
  if (json === undefined && !BARE_KEY.test(key)) return undefined;
  try {
    const args = { property, value, ...(JSON.parse(json ?? '{}') as { constraints?: unknown[] }) };
    const sentence = translatorOfRequest()?.translate(key, {
      args: {
        ...args,
        value: typeof args.value === 'string' ? excerpt(args.value) : args.value,
        constraints: { ...args.constraints },
      },
    });
    return typeof sentence === 'string' ? sentence : key;
  } catch {
    // It reads `$t(…)` in the finished sentence, which may quote the client.
    return key;
  }
}
