import { setTimeout } from 'node:timers/promises';
import { Controller, Get } from '@nestjs/common';
import { RequestSignal } from 'nest-restkit';

@Controller('slow')
export class SlowController {
  /** Works for ten seconds, unless the client leaves. */
  @Get()
  async work(@RequestSignal() signal: AbortSignal): Promise<{ seconds: number }> {
    signal.addEventListener('abort', () => console.log('/slow: the client left, so the work stops.'));
    for (let second = 1; second <= 10; second++) {
      console.log(`/slow: working, second ${second}`);
      await setTimeout(1000, undefined, { signal });
    }
    return { seconds: 10 };
  }
}
