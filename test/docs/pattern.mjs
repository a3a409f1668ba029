// Compares an answer with what a page shows of it, in which `…` stands for what is left out.
const ANY = '\0…';

/** Reads JSON that may have a bare `…` for a value, for items of an array, or for an object's other properties. */
export function parseShown(json) {
  const open = [];
  let previous;
  const strict = json.replace(/"(?:[^"\\]|\\.)*"|\S/g, (token) => {
    const isProperty = open.at(-1) === '{' && previous !== ':';
    previous = token;
    if (token === '{' || token === '[') open.push(token);
    if (token === '}' || token === ']') open.pop();
    if (token !== '…') return token;
    return JSON.stringify(ANY) + (isProperty ? ':true' : '');
  });
  return JSON.parse(strict);
}

/** Also notes in `shortened` what each `abc…` stood for. */
export function matchesText(shown, actual, shortened) {
  const parts = shown.split('…');
  const literals = parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const match = new RegExp(`^${literals.join('(.*?)')}$`, 's').exec(actual);
  if (!match) return false;
  for (const [index, rest] of match.slice(1).entries()) {
    const start = /[\w.-]+$/.exec(parts[index])?.[0];
    if (start) shortened.set(`${start}…`, start + rest);
  }
  return true;
}

function matchesItems([first, ...others], actual, shortened) {
  if (first === undefined) return actual.length === 0;
  if (first !== ANY)
    return (
      actual.length > 0 &&
      matchesJson(first, actual[0], shortened) &&
      matchesItems(others, actual.slice(1), shortened)
    );
  for (let skipped = 0; skipped <= actual.length; skipped++)
    if (matchesItems(others, actual.slice(skipped), shortened)) return true;
  return false;
}

export function matchesJson(shown, actual, shortened) {
  if (shown === ANY) return true;
  if (typeof shown === 'string') return typeof actual === 'string' && matchesText(shown, actual, shortened);
  if (shown === null || typeof shown !== 'object') return shown === actual;
  if (Array.isArray(shown)) return Array.isArray(actual) && matchesItems(shown, actual, shortened);
  if (actual === null || typeof actual !== 'object' || Array.isArray(actual)) return false;

  const { [ANY]: hasOthers, ...properties } = shown;
  const names = Object.keys(properties);
  return (
    (hasOthers || names.length === Object.keys(actual).length) &&
    names.every((name) => Object.hasOwn(actual, name) && matchesJson(shown[name], actual[name], shortened))
  );
}
