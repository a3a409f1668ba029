const TEXT = 25;
const NULL_LENGTH = -1;

function isText(item: unknown): item is string | null {
  return typeof item === 'string' || item === null;
}

/**
 * A `text[]` in PostgreSQL's binary format, which neither side has to escape. A list with anything
 * else in it is left for `pg` to convert.
 */
export function binaryTextArray(items: readonly unknown[]): Buffer | readonly unknown[] {
  if (!items.every(isText)) return items;
  // Dimensions, whether there are nulls, the items' type, and the one dimension's length and first index.
  const header = [1, Number(items.includes(null)), TEXT, items.length, 1];
  const size = items.reduce((sum, item) => sum + 4 + Buffer.byteLength(item ?? ''), 4 * header.length);
  const buffer = Buffer.allocUnsafe(size);
  let at = header.reduce((offset, number) => buffer.writeInt32BE(number, offset), 0);
  for (const item of items) {
    const length = buffer.write(item ?? '', at + 4);
    at = buffer.writeInt32BE(item === null ? NULL_LENGTH : length, at) + length;
  }
  return buffer;
}
