import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
  Optional,
} from '@nestjs/common';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { millisecondsOf } from '../duration';
import { MODULE_OPTIONS, type SoftDeleteModuleOptions } from '../soft-delete.options';
import { SoftDeleteService } from '../soft-delete.service';

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Runs `prune()` on `pruneInterval`. The next timer is set when a run ends, so runs never overlap. */
@Injectable()
export class PruneScheduler implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('nest-restkit');
  private readonly stopping = new AbortController();
  private readonly intervalMs?: number;
  private timer?: NodeJS.Timeout;
  private running?: Promise<void>;

  constructor(
    private readonly service: SoftDeleteService,
    @Optional() @Inject(MODULE_OPTIONS) { pruneInterval }: SoftDeleteModuleOptions = {},
  ) {
    if (pruneInterval === undefined) return;
    const origin = 'SoftDeleteModule.forRoot()';
    this.intervalMs = millisecondsOf(pruneInterval, origin, 'pruneInterval');
    if (this.intervalMs < 1 || this.intervalMs > LONGEST_TIMER_MS)
      throw new ConfigurationError(origin, '"pruneInterval" must be between "1ms" and "24d".');
  }

  onApplicationBootstrap(): void {
    this.schedule();
  }

  /** Waits for the batch under way, while the data source is still open. */
  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    clearTimeout(this.timer);
    await this.running;
  }

  private schedule(): void {
    if (this.intervalMs === undefined || this.stopping.signal.aborted) return;
    this.timer = setTimeout(() => void (this.running = this.run()), this.intervalMs).unref();
  }

  private async run(): Promise<void> {
    try {
      const { affected, kept } = await this.service.prune({ signal: this.stopping.signal });
      if (affected > 0) this.logger.log(`Pruned ${affected} deleted rows.`);
      for (const [entity, rows] of Object.entries(kept))
        this.logger.warn(`Pruning kept ${rows} expired rows of ${entity}: other rows still depend on them.`);
    } catch (error) {
      this.logger.error(error);
    }
    this.schedule();
  }
}
