const MOST_PLANS = 1000;
/** A plan's size follows its key's, and a client's query decides that. */
const LONGEST_KEY = 4000;

/** Keeps the plans that were used lately. Two generations, so that a hit costs one lookup and no reordering. */
export class PlanCache {
  private recent = new Map<string, unknown>();
  private older = new Map<string, unknown>();

  get size(): number {
    return this.recent.size + this.older.size;
  }

  get<Plan>(key: string, make: () => Plan): Plan {
    if (key.length > LONGEST_KEY) return make();
    const recent = this.recent.get(key);
    if (recent !== undefined) return recent as Plan;

    const plan = (this.older.get(key) as Plan | undefined) ?? make();
    if (this.recent.size >= MOST_PLANS / 2) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(key, plan);
    return plan;
  }
}
