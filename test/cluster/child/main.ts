import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { GCProfiler } from 'node:v8';
import { Controller, Get } from '@nestjs/common';
import { type CrudService, currentSignal, InjectCrud, PutLocale } from '../../../lib';
import { Database } from '../../../lib/sql/run/database';
import { Basket } from '../../sql/run/shop';
import { startShop } from '../app';

// An application in a process of its own, whose heap and handles are its alone.

const counts = { parked: 0, aborted: 0 };

@Controller('parked')
class ParkedController {
  constructor(@InjectCrud(Basket) private readonly baskets: CrudService<Basket>) {}

  @Get() async park(@PutLocale() locale: string) {
    if (locale === 'de') counts.parked++;
    await once(currentSignal(), 'abort');
    counts.aborted++;
    return this.baskets.count();
  }
}

function liveHeap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/**
 * Node keeps its `Date` header for up to a second, with a timer that inherits the context of the request
 * that made it. Until then that request is alive, and with it all that were pipelined on its connection.
 */
async function settledHeap() {
  await sleep(1500);
  return liveHeap();
}

/** Counts the bytes that are allocated from now on, be they collected or not. */
function meter() {
  const start = liveHeap();
  const profiler = new GCProfiler();
  profiler.start();
  return () =>
    profiler
      .stop()
      .statistics.reduce(
        (bytes, { beforeGC, afterGC }) =>
          bytes + beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
        process.memoryUsage().heapUsed - start,
      );
}

async function main() {
  const { connection, ...options } = JSON.parse(process.env.SHOP);
  const shop = await startShop(connection, { ...options, controllers: [ParkedController] });
  let allocated: () => number;
  const commands = {
    counts: () => counts,
    heap: settledHeap,
    plans: () => Database.of(shop.dataSource).plans.size,
    prepared: async () => (await shop.dataSource.query('SELECT name FROM pg_prepared_statements')).length,
    errors: () => shop.logs.error,
    startMeter: () => void (allocated = meter()),
    readMeter: () => allocated(),
  };
  process.on('message', async (name: string) => process.send({ value: await commands[name]() }));
  process.once('disconnect', async () => {
    await shop.close();
    shop.logs.error.forEach((error) => console.error(error));
  });
  process.send({ value: shop.url });
}

void main();
