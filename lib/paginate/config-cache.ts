import { cached } from '../core/memo';

/** Enough for every list of an entity, and a bound where a configuration is computed from requests. */
const MOST = 200;

/** Keeps what was made of a configuration by its content, as most callers write a new literal each time. */
export class ConfigCache<Owner extends object, Value> {
  private readonly byOwner = new WeakMap<Owner, Map<string, Value>>();

  /** @param config Plain data only. */
  get(owner: Owner, config: object, make: () => Value): Value {
    const known = cached(this.byOwner, owner, () => new Map());
    const key = JSON.stringify(config);
    let value = known.get(key);
    if (value === undefined) {
      if (known.size >= MOST) known.delete(known.keys().next().value as string);
      known.set(key, (value = make()));
    }
    return value;
  }
}
