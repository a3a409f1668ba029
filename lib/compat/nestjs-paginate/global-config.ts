import { processWide } from '../../core/process-wide';

/** The process-wide defaults that `updateGlobalConfig()` changes. */
export interface NestjsPaginateGlobalConfig {
  /** The protocol and host of links. Default: the request's. */
  defaultOrigin: string | undefined;
  /** Default: 20. */
  defaultLimit: number;
  /** Default: 100. */
  defaultMaxLimit: number;
  /** Default: 100. */
  defaultFilterExpressionMaxComplexity: number;
  /**
   * True reads requests and configurations just as nestjs-paginate 15 does: `%` is a wildcard, `$or:` is part of a
   * value, a null in `where` matches no row, and so on. Default: false, with a warning when such a case first comes up.
   */
  exact?: boolean;
}

// Process-wide, as in nestjs-paginate. Only this entry point reads it.
export const globalConfig = processWide<NestjsPaginateGlobalConfig>('nestjs-paginate', {
  defaultOrigin: undefined,
  defaultLimit: 20,
  defaultMaxLimit: 100,
  defaultFilterExpressionMaxComplexity: 100,
});

/** Changes the defaults of this entry point's `paginate()` for the whole process. */
export function updateGlobalConfig(changes: Partial<NestjsPaginateGlobalConfig>): void {
  Object.assign(globalConfig, changes);
}
