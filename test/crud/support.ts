import { afterAll, beforeAll } from '@jest/globals';
import { type App, type AppOptions, startApp } from '../support/app';

/** One application for the tests of the enclosing block. */
export function useApp(options: AppOptions) {
  const api = {} as App;
  beforeAll(async () => void Object.assign(api, await startApp(options)));
  afterAll(() => api.close?.());
  return api;
}

export const faults = ({ body }) => body.errors?.map(({ path, code }) => `${path} ${code}`) ?? body;
export const statuses = (answers) => answers.map(({ status }) => status).sort();
