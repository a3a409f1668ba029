// Any bytes are valid in most code pages, so only the words that come out can rule one out.

const WESTERN = 'windows-1252';
/** Windows-1252 from 0x80 to 0x9F. Some versions of Node decode these as Latin-1's control characters. */
const WESTERN_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ';
const LATIN_PAGES = [WESTERN, 'windows-1250', 'windows-1254', 'windows-1257'];
/** Where a Mac's `ä`, `é`, `ö`, `û` and `ü` are letters on Windows too. */
const MAC_LETTERS = /[\x8A\x8E\x9A\x9E\x9F]/;

/** The letters beyond ASCII of the languages that these pages are for. */
const ALPHABETS = Object.values({
  catalan: 'àçèéíïòóúü',
  croatian: 'čćđšž',
  czech: 'áčďéěíňóřšťúůýž',
  danish: 'åæéø',
  dutch: 'áèéëíïóöúü',
  estonian: 'äõöšüž',
  french: 'àâæçèéêëîïôœùûüÿ',
  german: 'äéößü',
  hungarian: 'áéíóöőúüű',
  icelandic: 'áæðéíóöúýþ',
  italian: 'àèéìòù',
  latvian: 'āčēģīķļņšūž',
  lithuanian: 'ąčęėįšūųž',
  polish: 'ąćęłńóśźż',
  portuguese: 'àáâãçéêíóôõúü',
  romanian: 'ăâîşţ',
  slovak: 'áäčďéíĺľňóôŕšťúýž',
  spanish: 'áéíñóúü',
  swedish: 'åäéö',
  turkish: 'âçğıîöşûü',
}).map((letters) => new RegExp(`^[${letters}${letters.toUpperCase()}${letters.includes('ı') ? 'İ' : ''}]*$`));

const WORD = /[A-Za-z\x80-\xFF]+/g;
const HIGH_BYTE = /[\x80-\xFF]/;
const MOST_WORDS = 5000;
/** What may join two words without a space. */
const JOINER = /[’´–—…·×\u00A0\u00AD]/;
const SIGNS = /[ªºµ]/g;
const GARBLED = [
  /[\p{Cc}\uFFFD˛˘˙˝ˇ]/u,
  /\p{L}\P{L}+\p{L}/u,
  /\p{L}[‚„]/u,
  /\p{Ll}(?![A-Z])\p{Lu}/u,
  // Cyrillic, Greek or Chinese in a Latin page.
  /^[^A-Za-z€£„“”‘«»]{2,}$/,
];

/** Throws for a label that `TextDecoder` doesn't know. Keeps a byte-order mark. */
export function decodeAs(bytes: Buffer, label: string): string {
  const decoder = new TextDecoder(label, { ignoreBOM: true });
  if (decoder.encoding !== WESTERN) return decoder.decode(bytes);
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9F]/g, (byte) => WESTERN_EXTRAS[byte.charCodeAt(0) - 0x80]);
}

function isOneLanguage(text: string): boolean {
  const letters = text.replace(SIGNS, '').replace(/[A-Za-z\P{L}]/gu, '');
  return ALPHABETS.some((alphabet) => alphabet.test(letters));
}

function isWord(word: string): boolean {
  return !GARBLED.some((pattern) => pattern.test(word)) && isOneLanguage(word);
}

/** The distinct words that have a byte beyond ASCII, with spaces between them. */
function sampleOf(bytes: Buffer): string {
  const words = new Set<string>();
  for (const [word] of bytes.toString('latin1').matchAll(WORD)) {
    if (HIGH_BYTE.test(word)) words.add(word.slice(0, 100));
    if (words.size === MOST_WORDS) break;
  }
  return [...words].join(' ');
}

/** The text of a file that isn't Unicode, if only one reading of it makes sense. */
export function decodeCodePage(bytes: Buffer): string | undefined {
  const sample = sampleOf(bytes);
  const wordsIn = (page: string): string => decodeAs(Buffer.from(sample, 'latin1'), page);
  const sensible = [...LATIN_PAGES, ...(MAC_LETTERS.test(sample) ? ['macintosh'] : [])].filter((page) =>
    wordsIn(page)
      .split(' ')
      .flatMap((word) => word.split(JOINER))
      .every(isWord),
  );
  // `è` is a Czech `č` too, but no language has that beside the `ŕ` and `ç` that other French words would get.
  // The other way round proves nothing, as Western files often mix the names of several countries.
  const isWestern = sensible.includes(WESTERN) && isOneLanguage(wordsIn(WESTERN));
  const pages = isWestern ? sensible.filter((page) => isOneLanguage(wordsIn(page))) : sensible;
  const readings = new Set(pages.map((page) => decodeAs(bytes, page)));
  return readings.size === 1 ? [...readings][0] : undefined;
}
