/** Computes once for each object, and keeps the result for as long as that object lives. */
export function memo<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    let value = known.get(key) as Value;
    if (value === undefined && !known.has(key)) known.set(key, (value = compute(key)));
    return value;
  };
}
