import { STATUS_CODES } from 'node:http';
import type { Arguments } from '../catalogue/format';
import { HTTP, type HttpKey } from '../languages/http';

/** What Nest, its pipes and the body parsers of Express and Fastify say. */
const PATTERNS: readonly (readonly [RegExp, HttpKey])[] = [
  [/^Forbidden resource$/, '403'],
  [/^(request entity|Request body is) too large$/, '413'],
  [/^(Unsupported Media Type|unsupported (charset|content encoding) ")/, '415'],
  [/^Cannot (?<method>[A-Z-]+) (?<url>\/\S*)$/, 'no_route'],
  [/^Body (is not valid JSON|cannot be empty) /, 'malformed_json'],
  [/^Unexpected end of JSON input$| JSON at position \d+( \(line \d+ column \d+\))?$/, 'malformed_json'],
  [/"(\.\.\.)? is not valid JSON$/, 'malformed_json'],
  [/^Validation failed \(numeric string is expected\)$/, 'expected_number'],
  [/^Validation failed \(boolean string is expected\)$/, 'expected_boolean'],
  [/^Validation failed \(uuid .*is expected\)$|^The value passed as UUID is not a string$/, 'expected_uuid'],
  [/^Validation failed \(enum string is expected\)$/, 'expected_choice'],
  [/^Validation failed \((no Date provided|invalid date format)\)$/, 'expected_date'],
  [/^Validation failed \(parsable array expected\)$/, 'expected_list'],
  [/^Validation failed \(object is expected\)$/, 'expected_object'],
];

/** Recognises a sentence of the framework's. Any other is the application's own. */
export function readHttpSentence(
  sentence: string,
  status: number,
): { key: string; args?: Arguments } | undefined {
  const phrase = sentence.toLowerCase();
  const stock = [HTTP[String(status) as HttpKey], STATUS_CODES[status]];
  if (stock.some((each) => each?.toLowerCase() === phrase)) return { key: `http.${status}` };
  // A 5xx that quotes a JSON parser is about some other server's answer, not the client's body.
  if (status >= 500) return undefined;
  for (const [pattern, key] of PATTERNS) {
    const match = pattern.exec(sentence);
    if (match) return { key: `http.${key}`, args: { ...match.groups } };
  }
  return undefined;
}
