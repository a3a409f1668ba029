import { ConfigurableModuleBuilder, type DynamicModule, Module } from '@nestjs/common';
import { defaultsToken } from '../resource/options/declaration';
import { appWideDefaults, RestkitStoreModule } from '../store/store.module';
import { provideFeature } from './plan/features';
import type { RouteBindingModuleOptions, RouteBindingOptions } from './route-binding.options';
import { RouteModelService } from './route-model.service';
import { RoutePlans } from './route-plans';
import { startUp } from './start-up';

/** Being static, it exists once, however many of `forRoot` and `forFeature` an application has. */
@Module({
  imports: [RestkitStoreModule],
  providers: [RoutePlans, RouteModelService, startUp],
  exports: [RouteModelService, RestkitStoreModule],
})
class RouteBindingCoreModule {}

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<RouteBindingModuleOptions>({
  optionsInjectionToken: defaultsToken('RouteBindingModule'),
})
  .setClassMethodName('forRoot')
  .setExtras({}, appWideDefaults('RouteBindingModule'))
  .build();

/** Turns path parameters into entities for `@RouteModel()`. */
@Module({ imports: [RouteBindingCoreModule], exports: [RouteBindingCoreModule] })
export class RouteBindingModule extends ConfigurableModuleClass {
  /** Serves every `@RouteModel()` of the application. */
  static override forRoot(options: RouteBindingModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** @example RouteBindingModule.forFeature([{ entity: Post, key: 'slug' }, { param: 'rate', load }]) */
  static forFeature<T extends readonly unknown[]>(bindings: {
    [K in keyof T]: RouteBindingOptions<T[K]>;
  }): DynamicModule {
    const providers = (bindings as readonly RouteBindingOptions[]).flatMap(provideFeature);
    return { module: RouteBindingModule, providers };
  }
}
