import { BoundedCache } from '../bounded-cache';
import { canonicalTag, closestTag, describeTag, lineageOf, type Tag } from './tag';

interface Range {
  /** Left out for `*`. */
  readonly tag?: Tag;
  readonly weight: number;
}

const RANGE = /^([\w-]{1,64}|\*)(?:\s*;\s*q\s*=\s*(\d(?:\.\d*)?|\.\d+))?$/i;
const READ_RANGES = 32;
const CACHED_HEADERS = 1000;
const CACHED_LENGTH = 256;

/** The well-formed ranges of an `Accept-Language` value, most wanted first. */
function rangesOf(header: string): Range[] {
  return header
    .split(',', READ_RANGES)
    .flatMap((part): Range[] => {
      const [, range, q = '1'] = RANGE.exec(part.trim()) ?? [];
      const weight = Number(q);
      if (range === undefined || weight > 1) return [];
      if (range === '*') return [{ weight }];
      const name = canonicalTag(range);
      return name === undefined ? [] : [{ tag: describeTag(name), weight }];
    })
    .sort((a, b) => b.weight - a.weight);
}

/** The weight of the most specific range that covers a locale (RFC 4647, basic filtering). */
function weightOf(locale: Tag, ranges: readonly Range[]): number | undefined {
  for (const name of lineageOf(locale.name)) {
    const range = ranges.find(({ tag }) => tag?.name === name);
    if (range) return range.weight;
  }
  return undefined;
}

/** Chooses among an application's locales, as RFC 9110 describes for `Accept-Language`. */
export class Negotiator {
  private readonly offers: readonly Tag[];
  private readonly answers = new BoundedCache<string | undefined>(CACHED_HEADERS);

  /** @param locales Canonical tags. The first wins a tie. */
  constructor(locales: readonly string[]) {
    this.offers = locales.map(describeTag);
  }

  /** The best locale for one tag or a whole `Accept-Language` value, if any suits. */
  choose(wanted: unknown): string | undefined {
    const header: unknown = Array.isArray(wanted) ? wanted[0] : wanted;
    if (typeof header !== 'string' || header === '') return undefined;
    if (header.length > CACHED_LENGTH) return this.negotiate(header);
    return this.answers.get(header, () => this.negotiate(header));
  }

  private negotiate(header: string): string | undefined {
    const ranges = rangesOf(header);
    const wanted = ranges.filter(({ weight }) => weight > 0);
    const allowed = this.offers.filter((offer) => weightOf(offer, ranges) !== 0);
    for (const { tag } of wanted) {
      const match = tag
        ? closestTag(tag, allowed)
        : allowed.find((offer) => weightOf(offer, ranges) === undefined);
      if (match) return match.name;
    }
    // The right language in another script is still closer than the default.
    for (const { tag } of wanted) {
      const match = allowed.find((offer) => offer.language === tag?.language);
      if (match) return match.name;
    }
    return allowed[0] === this.offers[0] ? undefined : allowed[0]?.name;
  }
}
