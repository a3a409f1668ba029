import { fault } from '../core/errors/fault';
import { problemOf } from '../core/errors/problem';
import { invalidQuery } from '../core/errors/refusals';
import { sizeOfCells, sizeOfValue } from './json-size';
import type { Limits } from './limits';

export type AnswerLimits = Partial<Pick<Limits, 'maxIncludedRows' | 'maxResponseBytes'>>;

/** Text is taken at its length until an answer has this share of its limit. JSON can make it six times that. */
const ROUGHLY = 1 / 16;

/** What one answer holds so far. Everything counts as often as it appears. */
export class Budget {
  readonly maxRows: number;
  readonly maxBytes: number;
  rows = 0;
  bytes = 0;

  /** Without limits by default. */
  constructor({ maxIncludedRows = Infinity, maxResponseBytes = Infinity }: AnswerLimits = {}) {
    this.maxRows = maxIncludedRows;
    this.maxBytes = maxResponseBytes;
  }

  /** Counts rows of to-many relations. */
  include(rows: number): void {
    this.rows += rows;
    if (this.rows > this.maxRows)
      throw invalidQuery(fault('include', 'limit_exceeded.included', { max: this.maxRows }));
  }

  /** Counts a database's row. It doesn't throw, as drivers call it: `settle` does. @param frame The bytes of its fields' names. */
  addCells(cells: readonly unknown[], frame: number, times = 1): void {
    if (this.maxBytes === Infinity) return;
    const rough = (frame + sizeOfCells(cells, false)) * times;
    this.bytes += this.isInDoubt(rough) ? (frame + sizeOfCells(cells, true)) * times : rough;
  }

  /** Counts what is in memory already. */
  addValue(value: unknown): void {
    if (this.maxBytes === Infinity) return;
    const rough = sizeOfValue(value, false);
    this.bytes += this.isInDoubt(rough) ? sizeOfValue(value, true) : rough;
    this.settle();
  }

  settle(): void {
    if (this.bytes > this.maxBytes)
      throw invalidQuery(fault('', 'limit_exceeded.bytes', { max: this.maxBytes }));
  }

  private isInDoubt(more: number): boolean {
    const total = this.bytes + more;
    return total > this.maxBytes * ROUGHLY && total <= this.maxBytes;
  }
}

/** Whether an error is a budget's refusal. */
export function isOverBudget(error: unknown): boolean {
  const message = problemOf(error)?.faults[0]?.message;
  const key = typeof message === 'object' ? message.key : undefined;
  return key === 'limit_exceeded.included' || key === 'limit_exceeded.bytes';
}
