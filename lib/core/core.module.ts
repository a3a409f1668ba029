import { Module, type NestModule } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { Pipeline } from './routes/pipeline';

/** Imported by each of the six modules. Being static, it exists once in an application. */
@Module({ imports: [DiscoveryModule], providers: [Pipeline], exports: [Pipeline, DiscoveryModule] })
export class RestkitCoreModule implements NestModule {
  constructor(private readonly pipeline: Pipeline) {}

  // Nest calls this after `main.ts` has added its global filters, and before it reads the routes.
  configure(): void {
    this.pipeline.install();
  }
}
