import { expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { I18nModule, t } from '../../lib/i18n';
import { serve } from '../support/http';

// In a file of its own, as it depends on no `t()` having been made yet.
it('looks into no response until the first t(), and translates that one', async () => {
  let reads = 0;
  @Controller()
  class Things {
    @Get('counted') counted() {
      return Object.defineProperty({}, 'reads', { enumerable: true, get: () => ++reads });
    }
    @Get('worded') worded() {
      return { text: t('hello') };
    }
  }
  const imports = [I18nModule.forRoot({ messages: { en: { hello: 'Hello' } } })];
  const api = await serve({ imports, controllers: [Things] });
  const bodies = [];
  for (const path of ['/counted', '/worded', '/counted']) bodies.push((await api.get(path)).body);
  await api.close();
  expect(bodies).toEqual([{ reads: 1 }, { text: 'Hello' }, { reads: 3 }]);
});
