// A spreadsheet splits a file at its own locale's delimiter, and then honours no quotes but those at the start of
// a cell. So a cell may begin after any delimiter or line break of a text, whichever one the file uses.

const NUMBER = /^-?\d+(\.\d+)?$/;
/**
 * From where a cell may begin to its first character that counts, which is captured if it starts a formula, also
 * in the full-width forms that some spreadsheets convert.
 */
const CELL_START = /[,;\t\r\n]['"\s]*([=+\-@＝＋－＠]?)/g;
const BREAK = /[,;\t\n]|\r(?!\n)/g;
const LEADING_CONTROL = /^'*[\t\r\n]/;
/** True of every text that needs a guard, and of few others. It spares most cells the replacement. */
const MAY_NEED_GUARD = /(?:^|[,;'"\s])[=+\-@＝＋－＠]|^'*[\t\r\n]/;
const LISTED_NUMBER = /,-\d+(\.\d+)?(e[+-]\d+)?[,\]}]/y;
const GUARD = /(?<=^|[,;\t\r\n])'(?=['"\s]*[=+\-@＝＋－＠])|^'(?='*[\t\r\n])/g;
/** What a spreadsheet saves of a number that is too long to show, of a cell that is too narrow, or of a failed formula. */
const DAMAGE = /^(-?\d([.,]\d+)?E\+\d{2,3}|#{5,}|#(N\/A|REF!|VALUE!|DIV\/0!|NAME\?|NUM!|NULL!))$/;

/**
 * Puts an apostrophe wherever a formula could begin. One that is there already gets another, so taking one away
 * from each such place gives the text back.
 */
export function guardText(text: string): string {
  if (!MAY_NEED_GUARD.test(text) || NUMBER.test(text)) return text;
  const guarded = `,${text}`
    .replace(CELL_START, (start: string, sign: string) => (sign ? start.replace(BREAK, "$&'") : start))
    .slice(1);
  const isGuarded = guarded.search(/[^']/) > text.search(/[^']/);
  return !isGuarded && LEADING_CONTROL.test(text) ? `'${guarded}` : guarded;
}

/** The text that `guardText` was given. */
export function unguardText(cell: string): string {
  return cell.replace(GUARD, '');
}

export function isSpreadsheetDamage(cell: string): boolean {
  return DAMAGE.test(cell);
}

/** JSON has to stay readable as such, so there the sign is spelt as an escape. */
export function guardJson(json: string): string {
  return json.replace(CELL_START, (start: string, sign: string, at: number) => {
    LISTED_NUMBER.lastIndex = at;
    if (!sign || LISTED_NUMBER.test(json)) return start;
    return `${start.slice(0, -1)}\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
