import { createHash, timingSafeEqual } from 'node:crypto';
import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Logger,
  type Type,
} from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { problemOf } from '../core/errors/problem';
import { refusal } from '../core/errors/refusals';
import { setDocumenter } from '../core/routes/documenter';
import { settingsOf } from './settings';
import { documentToken, documentTokens } from './token-documentation';
import { requirementsOf, type TokenRequirement } from './token-requirement';

/** Compares digests, so that the time taken shows neither the secret's content nor its length. */
function matches(token: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text, 'utf16le').digest();
  return timingSafeEqual(digest(token), digest(secret));
}

/**
 * Admits requests that carry the server's token. It follows a route's `@RequireToken()`; where there
 * is none, it compares the `x-server-token` header with `SERVER_TOKEN`.
 */
@Injectable()
export class TokenGuard implements CanActivate {
  static {
    setDocumenter(this, documentToken);
  }

  private readonly setting: (key: string) => unknown;
  private readonly admitted = new WeakSet<ExecutionContext>();
  private readonly reportedKeys = new Set<string>();

  constructor(
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
    @Inject(ModulesContainer) modules: ModulesContainer,
  ) {
    this.setting = settingsOf(modules, moduleRef);
    documentTokens(modules, new.target as Type);
  }

  async canActivate(execution: ExecutionContext): Promise<boolean> {
    if (execution.getType() !== 'http') return false;
    const request = execution.switchToHttp().getRequest<HttpRequest>();
    // Nest calls the guard once for each decorator, and the first call has checked them all.
    if (this.admitted.has(execution)) return true;
    for (const requirement of requirementsOf(execution.getClass(), execution.getHandler())) {
      if (!(await this.meets(requirement, request))) throw refusal(requirement.errorCode, 'invalid_token');
    }
    this.admitted.add(execution);
    return true;
  }

  private async meets(requirement: TokenRequirement, request: HttpRequest): Promise<boolean> {
    const token = await this.tokenOf(requirement, request);
    if (token === undefined && !requirement.allowUnset) return false;
    const secret = await this.secretOf(requirement, request);
    if (secret == null || secret === '') return this.admitsWithoutSecret(requirement);
    // A validation schema or a YAML file turns a secret of digits into a number.
    if (typeof secret !== 'string' && typeof secret !== 'number') return false;
    return token !== undefined && matches(token, String(secret));
  }

  private async tokenOf({ resolver }: TokenRequirement, request: HttpRequest): Promise<string | undefined> {
    try {
      const token = await resolver.resolve(request, this.moduleRef);
      return typeof token === 'string' && token !== '' ? token : undefined;
    } catch (error) {
      // A token that is missing or repeated gets the same answer as a wrong one.
      if (problemOf(error)?.status === 400) return undefined;
      throw error;
    }
  }

  private secretOf({ tokenSource }: TokenRequirement, request: HttpRequest): unknown {
    return typeof tokenSource === 'string' ? this.setting(tokenSource) : tokenSource(request, this.moduleRef);
  }

  private admitsWithoutSecret({ tokenSource, allowUnset }: TokenRequirement): boolean {
    if (typeof tokenSource === 'string' && !this.reportedKeys.has(tokenSource)) {
      this.reportedKeys.add(tokenSource);
      const outcome = allowUnset ? 'admitted' : 'refused';
      new Logger('TokenGuard').warn(`${tokenSource} is not set, so every request is ${outcome}.`);
    }
    return allowUnset;
  }
}
