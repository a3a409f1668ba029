import { ConfigurationError } from '../core/errors/configuration.error';

const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 } as const;

/** Such as `'30d'`. A bare number isn't one: days taken for milliseconds would empty the bin. */
export type Duration = `${number}${keyof typeof UNITS}`;

export function millisecondsOf(duration: Duration, origin: string, option: string): number {
  const [, amount, unit] = /^(\d{1,9}(?:\.\d+)?)(ms|[smhdw])$/.exec(duration) ?? [];
  if (unit) return Number(amount) * UNITS[unit as keyof typeof UNITS];
  throw new ConfigurationError(
    origin,
    `"${option}" is ${JSON.stringify(duration)}, but must be a number with a unit (${Object.keys(UNITS).join(', ')}), such as "30d".`,
  );
}
