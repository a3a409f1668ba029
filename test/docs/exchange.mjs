// The requests of an `http` block: reads them, sends them, and compares their answers with those shown.
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { matchesJson, matchesText, parseShown } from './pattern.mjs';

export const METHOD = '(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)';
const REQUEST = new RegExp(`^${METHOD} /`);
const STATUS = /^[1-5]\d\d(?: [A-Z][A-Za-z -]+)?$/;
const HEADER = /^([A-Za-z][\w-]*): (.*)$/;

function messageOf({ line, lines: [start, ...rest] }) {
  while (/^\s+[?&]/.test(rest[0] ?? '')) start += rest.shift().trim();
  const headers = [];
  while (HEADER.test(rest[0] ?? '')) headers.push(HEADER.exec(rest.shift()).slice(1));
  return { line, start, headers, body: rest.join('\n').trim() };
}

/** Gives `{ request, answer }` pairs, or throws if the block is anything else. */
export function exchangesOf(block) {
  const messages = [];
  for (const [index, content] of block.source.split('\n').entries()) {
    if (content.startsWith('# ')) continue;
    if (REQUEST.test(content) || STATUS.test(content))
      messages.push({ line: block.line + index + 1, lines: [] });
    if (messages.length > 0) messages.at(-1).lines.push(content);
    else if (content !== '') throw new Error(`"${content}" is no request, such as "GET /posts"`);
  }

  const exchanges = [];
  while (messages.length > 0) {
    const [request, answer] = messages.splice(0, 2).map(messageOf);
    if (!REQUEST.test(request.start)) throw new Error(`"${request.start}" answers no request`);
    if (!STATUS.test(answer?.start ?? ''))
      throw new Error(`"${request.start}" is followed by no answer, such as "200 OK"`);
    exchanges.push({ request, answer });
  }
  return exchanges;
}

/** Sends a page's requests to one application on this computer. */
export class Client {
  #port;
  #shortened = new Map();

  constructor(port) {
    this.#port = port;
  }

  /** Gives a problem for each answer that isn't as shown. */
  async check(page, block) {
    const problems = [];
    for (const { request, answer } of exchangesOf(block)) {
      const actual = await this.#send(request);
      const part = this.#differingPart(answer, actual);
      if (part)
        problems.push(
          `${page.path}:${answer.line}: ${request.start} is answered with another ${part}:\n${printed(actual, answer)}`,
        );
    }
    return problems;
  }

  #inFull(shown) {
    return shown.replace(/[\w.-]*…/g, (short) => {
      if (!this.#shortened.has(short)) throw new Error(`no earlier answer shows "${short}"`);
      return this.#shortened.get(short);
    });
  }

  // Not `fetch`, which adds headers of its own to a conditional request and won't send `Host`.
  async #send({ start, headers, body }) {
    const [, method, target] = /^(\S+) (.*)$/.exec(this.#inFull(start));
    // A multipart body's lines must end in CRLF, which a page can't show.
    const isMultipart = headers.some(([, value]) => value.startsWith('multipart/'));
    const content = this.#inFull(isMultipart ? body.replaceAll('\n', '\r\n') : body);
    const options = {
      host: '127.0.0.1',
      port: this.#port,
      agent: false,
      signal: AbortSignal.timeout(30_000),
      method,
      path: target.replace(/[^!-~]+/g, encodeURIComponent),
      headers: {
        host: 'localhost:3000',
        ...(content && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(content) }),
        ...Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), this.#inFull(value)])),
      },
    };
    const response = await new Promise((done, fail) =>
      httpRequest(options, done).on('error', fail).end(content),
    );
    return {
      start: `${response.statusCode} ${response.statusMessage}`,
      headers: response.headers,
      body: (await text(response)).replaceAll('\r\n', '\n').trim(),
    };
  }

  #differingPart(shown, actual) {
    if (shown.start !== actual.start && shown.start !== actual.start.slice(0, 3)) return 'status';
    for (const [name, value] of shown.headers) {
      const sent = actual.headers[name.toLowerCase()];
      if (sent === undefined || !matchesText(value, String(sent), this.#shortened)) return name;
    }
    if (shown.body === '') return undefined;
    const isJson = /[/+]json\b/.test(actual.headers['content-type'] ?? '') && actual.body !== '';
    const matches = isJson
      ? matchesJson(parseShown(shown.body), JSON.parse(actual.body), this.#shortened)
      : matchesText(shown.body, actual.body, this.#shortened);
    return matches ? undefined : 'body';
  }
}

function printed(actual, shown) {
  const headers = shown.headers.map(([name]) => `${name}: ${actual.headers[name.toLowerCase()] ?? '(none)'}`);
  return [actual.start, ...headers, actual.body.slice(0, 3000)].join('\n').replace(/^/gm, '    ');
}
