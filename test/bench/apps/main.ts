import 'reflect-metadata';
import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { tuneExpress } from 'nest-restkit';
import { answerProbes } from './probes';
import { enhancers } from './real-app';
import { settings } from './settings';

const BODY_LIMIT = 10 * 1024 * 1024;

async function createApp(metadata: ModuleMetadata): Promise<INestApplication> {
  @Module({ ...metadata, providers: [...(metadata.providers ?? []), ...(settings.isReal ? enhancers : [])] })
  class AppModule {}

  const options = { logger: ['fatal' as const, 'error' as const] };
  if (settings.platform === 'fastify') {
    const { FastifyAdapter } = await import('@nestjs/platform-fastify');
    return NestFactory.create(AppModule, new FastifyAdapter({ bodyLimit: BODY_LIMIT }), options);
  }
  const app = await NestFactory.create<NestExpressApplication>(AppModule, new ExpressAdapter(), options);
  // Every contender gets the same server, so that the figures compare the libraries alone.
  if (settings.platform === 'express') tuneExpress(app);
  return app.useBodyParser('json', { limit: BODY_LIMIT });
}

async function main() {
  process.on('disconnect', () => process.exit());
  const app = await createApp((await import(`./${settings.app}.js`)).metadata);
  await app.listen(0, '127.0.0.1');
  answerProbes();
  process.send!({ port: app.getHttpServer().address().port });
}

void main();
