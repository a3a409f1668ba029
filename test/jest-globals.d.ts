// Jest defines these in every test, also in one that doesn't import them.
import type * as jest from '@jest/globals';

declare global {
  const { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it }: typeof jest;
}
