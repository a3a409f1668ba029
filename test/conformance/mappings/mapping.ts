// A mapping is put together from traits: a key, links, embedded objects, code of its own and a kind of table.
import { Column, type EntityManager } from 'typeorm';

/** Values as a body spells them, and the same as TypeORM's `save` takes them, if that differs. */
export interface Values {
  body: object;
  data?: object;
}

export interface Trait {
  /** Adds to the class. `self` gives the finished one, and `others` takes the entities that come with it. */
  extend(Base: any, context: { name: string; self: () => any; others: any[] }): any;
  /** What the resource needs to serve it. The lists of all traits are joined. */
  options?: Record<string, string[]>;
  /** Different values for each `n` from 1 to 5. */
  values?(n: number): Values;
  /** Whether the values are for new rows only, as a key's are. */
  fixed?: boolean;
  /** More changes to try, in this order. */
  changes?: Values[];
  /** A body that links to a row that doesn't exist. */
  dangling?: object;
  /** Values that only TypeORM stores. */
  unsent?: object;
  /** Answered properties that are no columns, and that no document knows of. */
  extras?: string[];
  seed?(manager: EntityManager, entity: any): Promise<unknown>;
}

export interface Mapping {
  /** Also its path. */
  name: string;
  entity: any;
  /** The entities that belong to this mapping alone, but for `entity`. */
  others: any[];
  traits: Omit<Trait, 'extend'>[];
}

/** Every hidden value holds this text, so that a leak shows under any name. */
export const SECRET = 'sesame';

/** The listeners that have run. */
export const heard: string[] = [];

export const named = (name: string, type: any) => Object.defineProperty(type, 'name', { value: name });

export function compose(name: string, traits: Trait[]): Mapping {
  class Titled {
    @Column('varchar', { length: 40, unique: true }) title: string;
  }
  const others: any[] = [];
  const context = { name, self: () => entity, others };
  const entity = traits.reduce((Base, trait) => trait.extend(Base, context), Titled as any);
  return { name, entity, others, traits };
}

export function optionsOf({ traits }: Mapping) {
  const options: Record<string, string[]> = {};
  for (const [option, names] of traits.flatMap((trait) => Object.entries(trait.options ?? {})))
    options[option] = [...(options[option] ?? []), ...names];
  return options;
}
