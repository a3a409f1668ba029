export interface NestjsPaginateGlobalConfig {
  /** The protocol and host of links. Default: the request's. */
  defaultOrigin: string | undefined;
  /** Default: 20. */
  defaultLimit: number;
  /** Default: 100. */
  defaultMaxLimit: number;
  /** Default: 100. */
  defaultFilterExpressionMaxComplexity: number;
}

// Process-wide, as in nestjs-paginate, and shared by the ESM and CommonJS builds. Only this entry point reads it.
const GLOBAL_CONFIG = Symbol.for('nest-restkit:nestjs-paginate');
export const globalConfig = ((globalThis as { [GLOBAL_CONFIG]?: NestjsPaginateGlobalConfig })[
  GLOBAL_CONFIG
] ??= {
  defaultOrigin: undefined,
  defaultLimit: 20,
  defaultMaxLimit: 100,
  defaultFilterExpressionMaxComplexity: 100,
});

/** Changes the defaults of this entry point's `paginate()` for the whole process. */
export function updateGlobalConfig(changes: Partial<NestjsPaginateGlobalConfig>): void {
  Object.assign(globalConfig, changes);
}
