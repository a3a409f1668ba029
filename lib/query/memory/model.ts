import { type ListOptions, relationPaths } from '../check/list-options';
import { countField } from '../count';
import type { Field, Model, Relation } from '../model';
import { codecOf, TEXT } from './codec-of';
import { Mention, mentionsIn } from './mentions';
import { isItem, isPrototypeKey, type Item, itemsIn, propertyOf, toJson } from './property';

/** Whether a property is kept from clients, as `@Exclude()` keeps it. */
type Hides = (holder: object, key: string) => boolean;

/** The way ends here, and where it met every object before: items may form circles. Options can list more. */
const DEEPEST = 5;
const UNMENTIONED = new Mention();

export function untypedField(name: string): Field {
  return { name, codec: TEXT, nullable: true, readable: true, untyped: true };
}

/** An empty array shows no names, and a query that suited it a moment ago mustn't become an error. */
class AnyFields extends Map<string, Field> {
  override get(name: string): Field | undefined {
    const isName = name.split('.').every((key) => key !== '' && !isPrototypeKey(key));
    if (isName && !this.has(name)) this.set(name, untypedField(name));
    return super.get(name);
  }
}

interface Draft extends Model {
  readonly fields: Map<string, Field>;
  readonly relations: Map<string, Relation>;
}

interface Place {
  /** The way from the model's row through embedded objects, ending in a dot. */
  readonly prefix: string;
  readonly mention: Mention;
  /** The objects on each level above. */
  readonly above: readonly ReadonlySet<Item>[];
}

/** The names that an item shows: a `toJSON` may leave some out. */
function keysOf(item: Item): string[] {
  const shown = toJson(item);
  return isItem(shown) ? Object.keys(shown) : [];
}

function isNested(value: unknown): boolean {
  return isItem(value) && isItem(toJson(value));
}

function leadsOn(value: unknown): boolean {
  return Array.isArray(value) ? value.some(isNested) : isNested(value);
}

class Inference {
  constructor(private readonly hides?: Hides) {}

  model(label: string, items: readonly Item[], place: Place): Draft {
    const fields = items.length === 0 ? new AnyFields() : new Map<string, Field>();
    const model: Draft = { label, key: [], fields, relations: new Map(), supportsRegex: true };
    this.properties(model, items, place);
    return model;
  }

  private properties(model: Draft, items: readonly Item[], { prefix, mention, above }: Place): void {
    const holders = new Set(items);
    const distinct = [...holders];
    const isNew = (item: Item): boolean => !above.some((level) => level.has(item));
    const mayGoOn = above.length < DEEPEST && distinct.some(isNew);
    const keys = new Set<string>();
    for (const item of distinct) for (const key of keysOf(item)) keys.add(key);
    for (const key of new Set([...keys, ...mention.below.keys()])) {
      if (isPrototypeKey(key) || key.includes('.')) continue;
      const values = distinct.map((item) => propertyOf(item, key)).filter((value) => value !== null);
      if (!mayGoOn && !mention.below.has(key) && values.some(leadsOn)) continue;
      const place = {
        prefix: `${prefix}${key}.`,
        mention: mention.below.get(key) ?? UNMENTIONED,
        above: [...above, holders],
      };
      if (this.hides && distinct.some((item) => this.hides?.(item, key))) {
        model.fields.set(prefix + key, { ...untypedField(prefix + key), readable: false });
      } else this.property(model, prefix + key, values, place);
    }
  }

  private property(model: Draft, name: string, values: readonly unknown[], place: Place): void {
    const { isColumn, isRelation, below } = place.mention;
    const many = values.length > 0 && values.every((value) => Array.isArray(value) && value.every(isNested));
    const nested = many || values.every(isNested) ? values.flatMap(itemsIn) : undefined;
    const hasInside = nested && (isRelation || (!isColumn && (nested.length > 0 || below.size > 0)));
    if (!hasInside) {
      const isKnown = values.some((value) => !Array.isArray(value) || value.length > 0);
      const field = { name, codec: codecOf(values), nullable: true, readable: true };
      model.fields.set(name, isKnown ? field : untypedField(name));
    } else if (many || isRelation) {
      const target = this.model(name, nested, { ...place, prefix: '' });
      const relation: { -readonly [Part in keyof Relation]: Relation[Part] } = {
        name,
        many,
        readable: true,
        target,
      };
      // An item may lack the list.
      if (many) relation.count = { ...countField(relation), nullable: true };
      model.relations.set(name, relation);
    } else this.properties(model, nested, place);
  }
}

function relationsOf(model: Model): string[] {
  return [...model.relations.values()].flatMap(({ name, target }) => [
    name,
    ...relationsOf(target).map((path) => `${name}.${path}`),
  ]);
}

/**
 * The shape of an array's items, for `QueryRules`. A nested object is an embedded one, unless the
 * options list it as a relation or, which makes it JSON, as a column. A list of objects is a to-many relation.
 */
export function modelOfArray(items: readonly unknown[], options: ListOptions, hides?: Hides): Model {
  const place = { prefix: '', mention: mentionsIn(options), above: [] };
  const model = new Inference(hides).model('the array', items.filter(isItem), place);
  const onRequest = relationPaths(options.includable);
  const isOnRequest = (path: string): boolean =>
    onRequest.some((each) => each === path || each.startsWith(`${path}.`) || path.startsWith(`${each}.`));
  return { ...model, defaultRelations: relationsOf(model).filter((path) => !isOnRequest(path)) };
}
