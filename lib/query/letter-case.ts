/** Letters whose lower case has another capital, by that lower case. */
const FURTHER_CAPITALS: ReadonlyMap<string, string> = new Map(
  [...'İẞϴ\u2126\u212a\u212bǅǈǋǲ'].map((capital) => [lowerCase(capital), capital]),
);

/** Letter by letter, as databases do it. JavaScript makes two characters of `İ`, and `ς` of a word's last `Σ`. */
export function lowerCase(text: string): string {
  return text.replace(/[İΣ]/g, (capital) => (capital === 'İ' ? 'i' : 'σ')).toLowerCase();
}

/** The characters that are the same as this one when case is ignored. */
export function casesOf(character: string): string[] {
  const lower = lowerCase(character);
  const forms = [
    character,
    lower,
    character.toUpperCase(),
    lower.toUpperCase(),
    FURTHER_CAPITALS.get(lower) ?? lower,
  ];
  return [...new Set(forms)].filter((form) => [...form].length === 1);
}
