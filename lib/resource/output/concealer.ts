import { memo } from '../../core/memo';
import { fieldRulesOf } from '../field-rules';
import type { Resource } from '../model';
import { conceals, isTransparent, maskOf, reachableFrom } from './mask';
import { Pass, type Recognizer, recognizerOf } from './pass';

/** Listeners may add anything to a row. */
function isPlain(resource: Resource): boolean {
  const { metadata, dataSource } = resource;
  return metadata.listeners.length + dataSource.subscribers.length === 0 && isTransparent(maskOf(resource));
}

/** Keeps hidden and write-only fields out of answers, at any depth. */
export class Concealer {
  /** False in an application that hides nothing, whose own routes are then left alone. */
  readonly needed: boolean;
  /** Whether any of its resources has `fieldAccess` rules for reading. */
  readonly hasReadRules: boolean;
  readonly recognize: Recognizer;

  // A hook may hang any entity on a row, so what the rest of the application hides counts too.
  private readonly isTransparent = memo(
    (resource: Resource) => !this.needed && [...reachableFrom([resource])].every(isPlain),
  );

  constructor(declared: Iterable<Resource>) {
    const all = [...reachableFrom(declared)].filter((resource) => resource.name === undefined);
    this.recognize = recognizerOf(all);
    this.hasReadRules = all.some((resource) => fieldRulesOf(resource).read.length > 0);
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
}
