export { RouteBindingModule } from './route-binding.module';
export type {
  ResolverContext,
  ResolverFunction,
  RouteBindingModuleOptions,
  RouteBindingOptions,
  RouteModelOptions,
} from './route-binding.options';
export { RouteModel } from './route-model.decorator';
export { RouteModelService } from './route-model.service';

// The types that the signatures above name.
export type { Known as KnownEntity } from './route-binding.options';
