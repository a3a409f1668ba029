import { excerpt, fault, type Fault, faultsUnder } from '../../core/errors/fault';
import { normalizePath } from '../../query/path';
import type { Condition, IncludeShape } from '../../query/query';
import { ParameterReader, type QueryString } from '../query-string';

const PREFIX = 'include.';
const PARAMETER = /^include\.(.+?)\.((?:limit|sortBy)(?:\[\d*\])?|filter(?:[.[].*)?)$/s;
const EXPECTED = 'include.relation.limit, include.relation.sortBy, include.relation.filter.column';

/** Reads a list's own parameters, which a shape has too. */
type ReadParts = (reader: ParameterReader) => Omit<IncludeShape, 'path'>;

export function isShaping([name]: QueryString[number]): boolean {
  return name.startsWith(PREFIX);
}

/** So that a fault names the parameter as it was sent. */
function under(prefix: string, condition: Condition): Condition {
  if (condition.kind === 'compare')
    return { ...condition, source: `${prefix}.${condition.source ?? 'filter'}` };
  if (condition.kind === 'not') return { ...condition, condition: under(prefix, condition.condition) };
  return { ...condition, conditions: condition.conditions.map((each) => under(prefix, each)) };
}

/** Reads `include.comments.limit=3` and its kin. Nothing if there are none. */
export function parseShapes(
  parameters: QueryString,
  read: ReadParts,
  faults: Fault[],
): IncludeShape[] | undefined {
  if (!parameters.some(isShaping)) return undefined;
  const byPath = new Map<string, [string, string][]>();
  for (const [name, value] of parameters.filter(isShaping)) {
    const [, path, part] = PARAMETER.exec(name) ?? [];
    if (path === undefined) faults.push(fault(excerpt(name), 'invalid_syntax', { expected: EXPECTED }));
    else byPath.set(normalizePath(path), [...(byPath.get(normalizePath(path)) ?? []), [part, value]]);
  }
  const shapes = [...byPath].flatMap(([path, own]) => {
    const [prefix, reader] = [excerpt(PREFIX + path), new ParameterReader(own)];
    const { where, sortBy, limit } = read(reader);
    faults.push(...faultsUnder(prefix, reader.faults));
    // Forms send empty parameters.
    if (!where && !sortBy && limit === undefined) return [];
    return { path, where: where && under(prefix, where), sortBy, limit };
  });
  return shapes.length > 0 ? shapes : undefined;
}
