import { setTimeout } from 'node:timers/promises';
import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiProperty, ApiTags } from '@nestjs/swagger';
import { RequestSignal } from 'nest-restkit';

class Work {
  @ApiProperty({ example: 10 })
  seconds!: number;
}

@ApiTags('Hand-written')
@Controller('slow')
export class SlowController {
  @Get()
  @ApiOperation({ summary: 'Work for ten seconds, unless the client leaves' })
  @ApiOkResponse({ description: 'The work is done.', type: Work })
  async work(@RequestSignal() signal: AbortSignal): Promise<Work> {
    signal.addEventListener('abort', () => console.log('/slow: the client left, so the work stops.'));
    for (let second = 1; second <= 10; second++) {
      console.log(`/slow: working, second ${second}`);
      await setTimeout(1000, undefined, { signal });
    }
    return { seconds: 10 };
  }
}
