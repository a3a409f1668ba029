import { STATUS_CODES } from 'node:http';
import { HttpException, Injectable } from '@nestjs/common';
import type { RequestContext } from '../../core/context';
import { errorBody, problemOf } from '../../core/errors/problem';
import { copyOf, replace } from '../response/copy';
import { isTranslatable } from '../translatable';
import { type Placeholders, Translator } from '../translator';
import { readHttpSentence } from './http-sentences';
import { readRuleSentence } from './rule-sentences';
import { LocalWording, withoutParent } from './wording';

type Rewording = (wording: LocalWording) => unknown;

function isSentences(value: unknown): value is unknown[] {
  return (
    Array.isArray(value) &&
    value.some((each) => typeof each === 'string' && readRuleSentence(withoutParent(each)))
  );
}

function listIn(wording: LocalWording, sentences: unknown, path?: string): unknown {
  if (!Array.isArray(sentences)) return sentences;
  return sentences.map((each: unknown) => (typeof each === 'string' ? wording.listed(each, path) : each));
}

/** How to translate a `message` that Nest wrote: a sentence, or a `ValidationPipe`'s list or groups. */
function rewordingOf(message: unknown, status: number): Rewording | undefined {
  if (typeof message === 'string') {
    return readHttpSentence(message, status) && ((wording) => wording.framework(message, status));
  }
  if (isSentences(message)) return (wording) => listIn(wording, message);
  const groups = typeof message === 'object' && message !== null ? Object.entries(message) : [];
  if (Array.isArray(message) || !groups.some(([, each]) => isSentences(each))) return undefined;
  return (wording) => Object.fromEntries(groups.map(([path, each]) => [path, listIn(wording, each, path)]));
}

/** The body that Nest would have made, had the `t()` been a string. */
function bodyOf(exception: HttpException): unknown {
  const response = exception.getResponse();
  if (!isTranslatable(response) || exception.constructor === HttpException) return response;
  const statusCode = exception.getStatus();
  const { options } = exception as unknown as { options?: { description?: string } };
  return { message: response, error: options?.description ?? STATUS_CODES[statusCode], statusCode };
}

function messageOf(body: unknown): unknown {
  return typeof body === 'object' && body !== null ? (body as { message?: unknown }).message : body;
}

function withMessage(body: unknown, message: unknown): unknown {
  if (typeof body !== 'object' || body === null) return message;
  const copy = copyOf(body);
  replace(copy, 'message', message);
  return copy;
}

/** The status of a refusal that Nest 11 leaves as the body parser threw it. */
function parserStatusOf(exception: unknown): number | undefined {
  const { statusCode, message } = (exception ?? {}) as { statusCode?: unknown; message?: unknown };
  return typeof statusCode === 'number' && statusCode < 500 && typeof message === 'string'
    ? statusCode
    : undefined;
}

/** Puts exceptions into the request's language. They are copied, as one may be thrown for many requests. */
@Injectable()
export class ErrorTranslator {
  private readonly finished = new WeakSet<object>();

  constructor(private readonly translator: Translator) {}

  async translate(exception: unknown, placeholders: Placeholders, context: RequestContext): Promise<unknown> {
    if (!(exception instanceof HttpException)) return this.translateParserError(exception, context);
    if (this.finished.has(exception)) return exception;
    const body = await this.translateBody(exception, placeholders, context);
    if (body === exception.getResponse()) return exception;
    const copy = this.withWords(exception, messageOf(body));
    replace(copy, 'response', body);
    return copy;
  }

  private async translateBody(
    exception: HttpException,
    placeholders: Placeholders,
    context: RequestContext,
  ): Promise<unknown> {
    const problem = problemOf(exception);
    if (problem) return this.word((wording) => errorBody(problem, wording), context);
    const original = bodyOf(exception);
    // Decided before anything is translated, so that no message's text is mistaken for one of Nest's.
    const message = messageOf(original);
    const rewording = isTranslatable(original) ? undefined : rewordingOf(message, exception.getStatus());
    const body: unknown = await this.translator.translate(original, placeholders, context);
    if (!rewording) return body;
    const reworded = await this.word(rewording, context);
    return withMessage(body, await this.translator.translate(reworded, placeholders, context));
  }

  private async translateParserError(exception: unknown, context: RequestContext): Promise<unknown> {
    const status = parserStatusOf(exception);
    const rewording = status === undefined ? undefined : rewordingOf(messageOf(exception), status);
    return rewording ? this.withWords(exception as Error, await this.word(rewording, context)) : exception;
  }

  private async word(rewording: Rewording, context: RequestContext): Promise<unknown> {
    return await this.translator.write((book) => rewording(new LocalWording(book)), context);
  }

  private withWords(exception: Error, message: unknown): Error {
    const copy = copyOf(exception);
    // Since Node 22 the stack is an accessor that answers for the original only.
    replace(copy, 'stack', exception.stack);
    if (typeof message === 'string') replace(copy, 'message', message);
    this.finished.add(copy);
    return copy;
  }
}
