import { memo } from '../../core/memo';
import type { Resource } from '../model';
import { conceals, isTransparent, maskOf, reachableFrom } from './mask';
import { Pass, type Recognizer } from './pass';

/** Listeners may add anything to a row. */
function isPlain(resource: Resource): boolean {
  const { metadata, dataSource } = resource;
  return metadata.listeners.length + dataSource.subscribers.length === 0 && isTransparent(maskOf(resource));
}

/** Keeps hidden and write-only fields out of answers, at any depth. */
export class Concealer {
  /** False in an application that hides nothing, whose own routes are then left alone. */
  readonly needed: boolean;
  private readonly byClass = new Map<unknown, Resource>();

  // A hook may hang any entity on a row, so what the rest of the application hides counts too.
  private readonly isTransparent = memo(
    (resource: Resource) => !this.needed && [...reachableFrom([resource])].every(isPlain),
  );

  constructor(declared: Iterable<Resource>) {
    const all = [...reachableFrom(declared)].filter((resource) => resource.name === undefined);
    for (const resource of all)
      if (!this.byClass.has(resource.metadata.target)) this.byClass.set(resource.metadata.target, resource);
    this.needed = all.some((resource) => conceals(maskOf(resource)));
  }

  /** For what an application's handler returns: entities stay instances, for its own serializer. */
  conceal(value: unknown, resource?: Resource): unknown {
    return new Pass(this.recognize, 'conceal').visit(value, resource);
  }

  /** A resource's rows as the library answers them. */
  present<T>(rows: T, resource: Resource): T {
    return this.isTransparent(resource)
      ? rows
      : (new Pass(this.recognize, 'present').visit(rows, resource) as T);
  }

  private readonly recognize: Recognizer = (value) => {
    let type: unknown = value.constructor;
    for (; typeof type === 'function' && type !== Object; type = Object.getPrototypeOf(type)) {
      const resource = this.byClass.get(type);
      if (resource) return resource;
    }
    return undefined;
  };
}
