export {
  type Closure,
  describeAccess,
  type ResourceAccess,
  type RouteAccess,
} from './access/describe-access';
export type { AccessReviewLevel, AccessReviewOptions } from './access/review.options';
export { CrudModule } from './crud.module';
export type { CrudModuleOptions, CrudOptions } from './crud.options';
export { type CrudContract, CrudService } from './crud.service';
export { getCrudToken, InjectCrud } from './inject-crud.decorator';
export type {
  CallOptions,
  ChangeOptions,
  Data,
  PageOptions,
  ReadOptions,
  UpdateData,
} from './service.options';
export type { Increment } from '../resource/body/increment';
export { Transactional } from './transactional.decorator';
export type { AggregateRequest, Group } from '../store/report/aggregate';
export { createDtoOf, type DtoAccess, resultDtoOf, updateDtoOf } from '../resource/body/dto/derived';
export type { Dto, Dtos } from '../resource/body/dto/dto';
export { tuneExpress } from '../core/routes/express-server';

// The types that the signatures above name.
export type { CrudConfig, Guard, OwnOptions as CrudResourceOptions, RouteDecorator } from './crud.options';
export type { PerRoute } from './routes/route-groups';
export type { Options as TransactionalOptions } from './transactional.decorator';
