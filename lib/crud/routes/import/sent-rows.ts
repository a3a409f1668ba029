import { HttpException } from '@nestjs/common';
import type { Fault } from '../../../core/errors/fault';
import { problemOf, toException } from '../../../core/errors/problem';
import { invalidBody } from '../../../core/errors/refusals';
import type { Body } from '../bodies';

/** One row of an import, in any format. */
export interface SentRow extends Body {
  /** Where a file has it. */
  readonly line?: number;
  /** What was wrong with it before it could be a body. */
  readonly faults?: readonly Fault[];
}

export interface SentRows {
  readonly rows: readonly SentRow[];
  /** A CSV file's: its line, and its names by the path in a row that each fills. */
  readonly header?: { readonly line: number; readonly names: ReadonlyMap<string, string> };
}

function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`) || path.startsWith(`${outer}[`);
}

function columnOf({ header }: SentRows, path: string): string | undefined {
  const names = [...(header?.names ?? [])];
  const found = names.find(([own]) => isWithin(path, own)) ?? names.find(([own]) => isWithin(own, path));
  return found?.[1];
}

function faultsOf(outcome: unknown): readonly Fault[] {
  const problem = outcome instanceof HttpException ? problemOf(outcome) : undefined;
  return problem?.code === 'invalid_body' ? problem.faults : [];
}

/** A column that is unknown is the header's fault, not each row's. */
export function assertKnownColumns({ header }: SentRows, outcome: unknown): void {
  if (!header) return;
  const faults = faultsOf(outcome).flatMap((found) => {
    const column = found.code === 'unknown_field' ? header.names.get(found.path) : undefined;
    return column === undefined ? [] : { ...found, place: { line: header.line, column } };
  });
  if (faults.length > 0) throw invalidBody(faults);
}

/** Refuses a row for its own faults, and for what the body's check has found in its other cells. */
export function withOwnFaults<Outcome>({ faults = [] }: SentRow, outcome: Outcome): Outcome | HttpException {
  if (faults.length === 0) return outcome;
  const others = faultsOf(outcome).filter(
    ({ path }) => !faults.some((own) => own.path === '' || isWithin(path, own.path)),
  );
  return invalidBody([...faults, ...others]);
}

/** The same refusal, with the line and the column of each fault. */
export function placed(sent: SentRows, { line }: SentRow, refusal: HttpException): HttpException {
  const problem = problemOf(refusal);
  if (!problem || line === undefined) return refusal;
  const faults = problem.faults.map((each) => ({
    ...each,
    place: { line, column: columnOf(sent, each.path) },
  }));
  return toException({ ...problem, faults });
}
