import type { FindOptionsWhere } from 'typeorm';

/** A TypeORM where object, or several to match any of. `null` means IS NULL; `undefined` is an error. */
export type Where<T> = WhereObject<T> | readonly WhereObject<T>[];

type WhereObject<T> = { [K in keyof FindOptionsWhere<T>]?: FindOptionsWhere<T>[K] | null };
