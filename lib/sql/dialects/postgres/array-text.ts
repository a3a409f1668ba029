const TOKEN = /[{}]|"([^"\\]*(?:\\.[^"\\]*)*)"|[^{}",]+/gs;
// A box has commas of its own, so boxes are separated by semicolons.
const BOX_TOKEN = /[{}]|"([^"\\]*(?:\\.[^"\\]*)*)"|[^{}";]+/gs;

/** An array's text, such as `{{1,NULL},{"a b",2}}`. Bounds other than 1, `[0:1]={…}`, are dropped. */
export function parseArray(text: string, parseItem: (item: string) => unknown, ofBoxes = false): unknown {
  const open: unknown[][] = [[]];
  for (const [token, quoted] of text.slice(text.indexOf('{')).matchAll(ofBoxes ? BOX_TOKEN : TOKEN)) {
    const items = open[open.length - 1];
    if (token === '{') items.push(open[open.push([]) - 1]);
    else if (token === '}') open.pop();
    else items.push(token === 'NULL' ? null : parseItem(quoted?.replace(/\\(.)/gs, '$1') ?? token));
  }
  return open[0][0];
}

/** `pg` separates the items of every array by commas. */
export function textOfBoxes(boxes: unknown): string {
  if (Array.isArray(boxes)) return `{${boxes.map(textOfBoxes).join(';')}}`;
  return boxes === null ? 'NULL' : `"${String(boxes).replace(/["\\]/g, '\\$&')}"`;
}
