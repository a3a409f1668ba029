import type { Type } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';

interface ConfigService {
  get(key: string): unknown;
}

// Known by its shape, as importing @nestjs/config would make every application install it.
function isConfigService(token: unknown): token is Type<ConfigService> {
  return typeof token === 'function' && token.name === 'ConfigService' && 'getOrThrow' in token.prototype;
}

/** Reads settings from the application's `ConfigService`, or from the environment if it has none. */
export function settingsOf(modules: ModulesContainer, moduleRef: ModuleRef): (key: string) => unknown {
  const token = [...modules.values()].flatMap((module) => [...module.providers.keys()]).find(isConfigService);
  return (key) => (token ? moduleRef.get(token, { strict: false }).get(key) : process.env[key]);
}
