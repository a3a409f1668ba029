import { Transform } from 'class-transformer';
import { composed } from '../../entity/property';
import { type Respelling, respellProperty } from '../../resource/options/declaration';

// The other spellings of a value that nicot's clients may send. Anything else is left for its column to refuse.

const FLAGS = new Map<unknown, boolean>([
  ...['true', '1', 'yes', 'on', 1].map((each) => [each, true] as const),
  ...['false', '0', 'no', 'off', 0].map((each) => [each, false] as const),
]);
const NUMBER = /^-?\d{1,15}(\.\d+)?$/;
/** A smaller number counts seconds. */
const FIRST_MILLISECOND = 1e12;

export const asFlag: Respelling = (given) => FLAGS.get(given) ?? given;

export const asNumber: Respelling = (given) =>
  typeof given === 'string' && NUMBER.test(given) ? Number(given) : given;

export const asText: Respelling = (given) => (Number.isSafeInteger(given) ? String(given) : given);

export const asInstant: Respelling = (given) => {
  const time = asNumber(given);
  if (typeof time !== 'number') return given;
  const isSeconds = time < FIRST_MILLISECOND || !Number.isInteger(time);
  return new Date(isSeconds ? Math.round(time * 1000) : time).toJSON() ?? given;
};

/** For the items of a list too. */
export function eachOf(respell: Respelling): Respelling {
  return (given) => (Array.isArray(given) ? given.map(respell) : respell(given));
}

/** @param inDto Makes the property's value of the usual spelling, where the entity is a hand-written route's DTO. */
export function Respelled(respell: Respelling, inDto?: Respelling): PropertyDecorator {
  return composed(({ prototype, name }) => {
    respellProperty(prototype, name, respell);
    return [
      inDto &&
        // No value means that `@NotWritable()` has dropped it.
        Transform(
          ({ value, obj }) =>
            value == null ? (value as unknown) : inDto(respell((obj as Record<string, unknown>)[name])),
          {
            toClassOnly: true,
          },
        ),
    ];
  });
}
