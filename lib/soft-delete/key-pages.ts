import type { Entity } from '../resource/typeorm';
import { Loader } from '../sql/read/loader';
import type { Select } from '../sql/read/select';
import type { Database } from '../sql/run/database';

export interface KeyPage {
  readonly rows: Entity[];
  /** What reads the next page, if there is one. */
  readonly next?: Select;
}

/** One page of `select.limit` rows. The next starts after its last key, so changes meanwhile skip no row. */
export async function readPage(database: Database, select: Select): Promise<KeyPage> {
  const found = await new Loader(database, { intent: 'fresh' }).page({ cursor: {}, ...select });
  if (!found.more) return { rows: found.items };
  const position = { values: found.valuesAt(found.items.length - 1), backward: false, inclusive: false };
  return { rows: found.items, next: { ...select, offset: undefined, cursor: { position } } };
}
