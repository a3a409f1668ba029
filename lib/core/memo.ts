interface Store<Key, Value> {
  get(key: Key): Value | undefined;
  has(key: Key): boolean;
  set(key: Key, value: Value): unknown;
}

/** What a `Map` or `WeakMap` holds under a key. The first call makes it. */
export function cached<Key, Value>(
  store: Store<Key, Value>,
  key: Key,
  make: (key: Key) => NoInfer<Value>,
): Value {
  let value = store.get(key) as Value;
  if (value === undefined && !store.has(key)) store.set(key, (value = make(key)));
  return value;
}

/** Computes once for each object, and keeps the result for as long as that object lives. */
export function memo<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => cached(known, key, compute);
}
