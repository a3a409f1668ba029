import { ConfigurationError } from '../core/errors/configuration.error';
import { decorateEntity } from '../resource/options/declaration';
import type { Settings } from '../resource/options/settings';

/** The property that a decorator sits on. */
export interface Property {
  readonly prototype: object;
  readonly name: string;
  /** For error messages: `User.name`. */
  readonly label: string;
  /** As the compiler recorded it. A union such as `number | null` is `Object`. */
  readonly designType: unknown;
}

/** A decorator that applies others, which it picks once it knows its property. */
export function composed(
  pick: (property: Property) => readonly (PropertyDecorator | false | undefined)[],
): PropertyDecorator {
  return (prototype, key) => {
    const label = `${prototype.constructor.name}.${String(key)}`;
    if (typeof key !== 'string' || typeof prototype === 'function')
      throw new ConfigurationError(label, 'entity decorators go on named instance properties.');
    const designType: unknown = Reflect.getMetadata('design:type', prototype, key);
    for (const decorator of pick({ prototype, name: key, label, designType }))
      if (decorator) decorator(prototype, key);
  };
}

/** A decorator that says what module options could. */
export function setting(settingsOf: (name: string) => Settings): PropertyDecorator {
  return ({ constructor: entity }, key) => decorateEntity(entity, settingsOf(String(key)));
}
