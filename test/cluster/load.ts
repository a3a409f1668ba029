import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@jest/globals';
import { Like } from 'typeorm';
import { until } from '../abortable/support';
import { Basket, times } from '../sql/run/shop';
import { basketOf, type Shop } from './app';

const CLIENTS = 6;
const MOST_VISITS = 5000;
const BULK = 4;
const ITEMS = 3;

/** Clients that keep writing, and remember what was acknowledged. */
export class Load {
  private readonly answers = new Set<string>();
  private readonly created: number[] = [];
  private readonly deleted: number[] = [];
  private readonly clients: Promise<void>[];
  private visits = 0;
  private running = true;

  constructor(
    private readonly shop: Shop,
    private readonly label: string,
  ) {
    this.clients = times(CLIENTS, async () => {
      while (this.running && this.visits < MOST_VISITS) await this.visit(`${label} ${this.visits++}`);
    });
  }

  /** Resolves once more visits have succeeded. */
  progress() {
    const goal = this.deleted.length + CLIENTS;
    return until(() => this.deleted.length >= goal);
  }

  async stop() {
    this.running = false;
    await Promise.all(this.clients);
  }

  async expectIntact() {
    expect(this.answers).toEqual(new Set(['ok', '503, retry after 1']));
    const baskets = await this.shop.dataSource.manager.find(Basket, {
      where: { name: Like(`${this.label} %`) },
      relations: { items: true },
      withDeleted: true,
    });
    const byId = new Map(baskets.map((basket) => [basket.id, basket]));
    const bulks = baskets.filter(({ size }) => size > 0);
    expect({
      lostCreates: this.created.filter((id) => !byId.has(id)),
      lostDeletes: this.deleted.filter((id) => !byId.get(id)?.deletedAt),
      partialBulks: bulks.filter((one) => bulks.filter(({ name }) => name === one.name).length !== BULK),
      partialBaskets: baskets.filter(({ items, size }) => items.length !== size),
      partialCascades: baskets.filter((one) => one.items.some((item) => !item.deletedAt !== !one.deletedAt)),
    }).toEqual({
      lostCreates: [],
      lostDeletes: [],
      partialBulks: [],
      partialBaskets: [],
      partialCascades: [],
    });
  }

  private async visit(name: string) {
    const { shop } = this;
    const single = await this.note(shop.post('/baskets', { name }));
    if (single) this.created.push(single.body.id);
    await this.note(shop.get('/baskets?limit=2&include=items'));
    const bulk = await this.note(
      shop.post(
        '/baskets/bulk',
        times(BULK, () => basketOf(name, ITEMS)),
      ),
    );
    if (!bulk) return;
    this.created.push(...bulk.body.map(({ id }) => id));
    if (await this.note(shop.delete(`/baskets/${bulk.body[0].id}`))) this.deleted.push(bulk.body[0].id);
  }

  private async note(request: ReturnType<Shop['get']>) {
    const answer = await request;
    const ok = answer.status < 300;
    this.answers.add(ok ? 'ok' : `${answer.status}, retry after ${answer.headers.get('retry-after')}`);
    if (ok) return answer;
    await sleep(20);
  }
}
