import { expect } from '@jest/globals';
import type { Server } from '../support/http';
import { exchangeFaults, operationAt } from './contract.mjs';

/** A client that holds each answer to the application's document, and notes which operations succeeded. */
export function checkedClient(api: Pick<Server, 'send' | 'document'>, defaults = {}) {
  const succeeded = new Set<string>();
  async function call(request: string, status: number | 'ok', body?: unknown, extra: any = {}) {
    const [method, url] = request.split(' ');
    const answer = await api.send(method, url, body, { ...defaults, ...extra.headers });
    const seen = status === 'ok' && answer.status < 300 ? 'ok' : answer.status;
    const faults = exchangeFaults(api.document, { method, url, body }, answer, extra);
    if (seen !== status) faults.push(`the answer is ${answer.status} ${answer.text}`);
    expect({ request, faults }).toEqual({ request, faults: [] });
    if (answer.status < 300) succeeded.add(operationAt(api.document, method, url).name);
    return answer;
  }
  return { call, succeeded };
}
