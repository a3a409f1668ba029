const TAG = /^[a-z]{2,3}(-[a-z\d]{1,8})*$/i;

/** The standard spelling of a language tag (`zh_cn` is `zh-CN`), or nothing when it isn't one. */
export function canonicalTag(text: string): string | undefined {
  const tag = text.replaceAll('_', '-');
  if (!TAG.test(tag)) return undefined;
  try {
    return new Intl.Locale(tag).baseName;
  } catch {
    return undefined;
  }
}

/** A tag and its ever broader forms: `zh-Hant-TW`, `zh-Hant`, `zh`. */
export function lineageOf(tag: string): string[] {
  const parts = tag.split('-');
  return parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join('-'));
}

/** A canonical tag, with the script and region that it implies: `zh-TW` is written in `Hant`. */
export interface Tag {
  readonly name: string;
  readonly language: string;
  readonly script?: string;
  readonly region?: string;
  readonly likelyRegion?: string;
}

export function describeTag(name: string): Tag {
  const locale = new Intl.Locale(name);
  const { script, region: likelyRegion } = locale.maximize();
  return { name, language: locale.language, script, region: locale.region, likelyRegion };
}

function closeness(wanted: Tag, offered: Tag): number {
  if (wanted.language !== offered.language || wanted.script !== offered.script) return 0;
  if (wanted.name === offered.name) return 5;
  if (offered.region === undefined) return 3;
  if (offered.region === wanted.region) return 4;
  return offered.region === wanted.likelyRegion ? 2 : 1;
}

/** The offer that a reader of `wanted` is best served by, in the same language and script. */
export function closestTag(wanted: Tag, offers: readonly Tag[]): Tag | undefined {
  let best: Tag | undefined;
  let record = 0;
  for (const offer of offers) {
    const score = closeness(wanted, offer);
    if (score > record) [best, record] = [offer, score];
  }
  return best;
}
