import { createRequire } from 'node:module';
import { jest } from '@jest/globals';
import * as common from '@nestjs/common';
import * as core from '@nestjs/core';

/** Loads a CommonJS package that requires Nest 12, an ES module. Node can do that, but jest can't on Node 20. */
export function requireBesideNest<T>(name: string): T {
  jest.doMock('@nestjs/common', () => ({ ...common }));
  jest.doMock('@nestjs/core', () => ({ ...core }));
  return createRequire(import.meta.url)(name);
}
