import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AbortableModule, RequestSignal } from 'nest-restkit/abortable';
import { I18nModule, t } from 'nest-restkit/i18n';
import { ParamResolver } from 'nest-restkit/params';

export const user = new ParamResolver({ paramType: 'header', paramName: 'x-user', required: true });
export const User = user.toParamDecorator();
export const userProvider = user.toRequestScopedProvider();

@Controller()
export class GreetingController {
  @Get('greeting')
  greet(@User() name: string, @RequestSignal() signal: AbortSignal) {
    return { text: t('greeting', { name }), aborted: signal.aborted };
  }
}

@Module({
  imports: [
    I18nModule.forRoot({
      messages: { en: { greeting: 'Hello, {name}!' }, de: { greeting: 'Hallo, {name}!' } },
    }),
    AbortableModule.forRoot(),
  ],
  controllers: [GreetingController],
})
export class AppModule {}

async function bootstrap() {
  const app = await NestFactory.create(AppModule, { logger: ['fatal', 'error', 'warn'] });
  await app.listen(0, '127.0.0.1');
  process.send?.({ url: await app.getUrl() });
}

void bootstrap();
