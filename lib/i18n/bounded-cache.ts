/** A cache whose keys others choose. When it is full it starts afresh, which keeps a hit at one look-up. */
export class BoundedCache<T> {
  private readonly entries = new Map<string, T>();

  constructor(private readonly capacity: number) {}

  get(key: string, create: () => T): T {
    const known = this.entries.get(key);
    if (known !== undefined || this.entries.has(key)) return known as T;
    if (this.entries.size >= this.capacity) this.entries.clear();
    const value = create();
    this.entries.set(key, value);
    return value;
  }
}
