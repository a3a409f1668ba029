import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';

async function bootstrap() {
  const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
  const app = await NestFactory.create(AppModule, adapter, { logger: ['fatal', 'error', 'warn'] });
  const document = SwaggerModule.createDocument(app, new DocumentBuilder().setTitle('Packed').build());
  await app.listen(0, '127.0.0.1');
  process.send?.({ url: await app.getUrl(), document });
}

void bootstrap();
