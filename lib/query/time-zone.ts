import { localOffsetAt } from './codecs/wall-clock';

// Times here are whole seconds since 1970. A wall-clock time is counted as if its clock showed UTC.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

export interface TimeZone {
  /** The same for the same rules. */
  readonly name: string;
  readonly isFixed: boolean;
  /** How far its clocks are ahead of UTC at an instant. */
  offsetAt(instant: number): number;
}

// The sign may be a space: that is what an unescaped `+` in a URL becomes.
const OFFSET = /^([+ -])([01]\d|2[0-3]):([0-5]\d)$/;
const INTL_OFFSET = /GMT([+−-])(\d\d):(\d\d)(?::(\d\d))?/;
/** A little short of where JavaScript's dates end. */
const LAST_INSTANT = 8.64e12 - 2 * DAY;
/** No zone has changed its clocks twice within so short a time. */
const STEP = 5 * DAY;

function offsetOf([, sign, hours = '0', minutes = '0', seconds = '0']: readonly string[]): number {
  const size = Number(hours) * HOUR + Number(minutes) * 60 + Number(seconds);
  return sign === '-' || sign === '−' ? -size : size;
}

function dateAt(instant: number): Date {
  return new Date(Math.max(-LAST_INSTANT, Math.min(instant, LAST_INSTANT)) * 1000);
}

export function fixedZone(offset: number): TimeZone {
  return { name: String(offset), isFixed: true, offsetAt: () => offset };
}

/** The zone in which this process reads a time without an offset. */
export function processZone(): TimeZone {
  const name = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (name === 'UTC') return fixedZone(0);
  return {
    name: `local ${name}`,
    isFixed: false,
    offsetAt: (instant) => localOffsetAt(dateAt(instant)) / 1000,
  };
}

/** The zone of an IANA name, or of an ISO 8601 offset such as `+05:30`. */
export function timeZoneNamed(name: string): TimeZone | undefined {
  if (/^(Z|(Etc\/)?(UTC|GMT))$/i.test(name)) return fixedZone(0);
  const offset = OFFSET.exec(name);
  if (offset) return fixedZone(offsetOf(offset));
  // Intl would guess at an abbreviation, and takes `BST` for Bangladesh. Its other offsets depend on Node's version.
  if (/^([a-z]{3}$|[^a-z])/i.test(name)) return undefined;
  try {
    const format = new Intl.DateTimeFormat('en', {
      timeZone: name,
      timeZoneName: 'longOffset',
      hour: 'numeric',
    });
    return {
      name: format.resolvedOptions().timeZone,
      isFixed: false,
      offsetAt: (instant) => offsetOf(INTL_OFFSET.exec(format.format(dateAt(instant))) ?? []),
    };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The first instant with another offset than `from` has. There must be one, up to `to`. */
function nextChange(zone: TimeZone, from: number, to: number): number {
  const offset = zone.offsetAt(from);
  let [before, after] = [from, to];
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (zone.offsetAt(middle) === offset) before = middle;
    else after = middle;
  }
  return after;
}

/** The instants at which a zone's clocks were changed, from `from` until at least `to`. */
export function changesBetween(zone: TimeZone, from: number, to: number): number[] {
  const changes: number[] = [];
  let offset = zone.offsetAt(from);
  for (let at = from; at < to; at += STEP) {
    const next = zone.offsetAt(at + STEP);
    if (next !== offset) changes.push(nextChange(zone, at, at + STEP));
    offset = next;
  }
  return changes;
}

/** The offset with which `Date` reads a wall-clock time: one that was repeated or skipped has that from before the change. */
export function offsetOfWallClock(zone: TimeZone, wall: number): number {
  const [before, after] = [zone.offsetAt(wall - DAY), zone.offsetAt(wall + DAY)];
  return zone.offsetAt(wall - before) !== before && zone.offsetAt(wall - after) === after ? after : before;
}

/** The first instant at which a zone's clocks showed that time, or jumped over it. */
export function firstInstantOf(zone: TimeZone, wall: number): number {
  const instant = wall - offsetOfWallClock(zone, wall);
  const shown = zone.offsetAt(instant);
  return instant + shown === wall ? instant : nextChange(zone, wall - shown, instant);
}
