import { type AnswerLimits, type Budget, isOverBudget } from '../query/budget';

const MOST_BYTES = 16 * 1024 * 1024;

/** How many rows to read at a time, so that a batch takes about the same memory whatever their size. */
export class BatchSize {
  rows: number;
  private readonly bytes: number;

  constructor(
    private readonly most: number,
    private readonly whole: Required<AnswerLimits>,
  ) {
    this.rows = most;
    this.bytes = Math.min(MOST_BYTES, whole.maxResponseBytes);
  }

  /** A single row may be as large as any answer. */
  get limits(): AnswerLimits {
    const { maxIncludedRows, maxResponseBytes } = this.whole;
    return { maxIncludedRows, maxResponseBytes: this.rows === 1 ? maxResponseBytes : this.bytes };
  }

  /** Aims at half of the limits, which leaves room for larger rows to come. */
  adapt(spent: Budget): void {
    const share = Math.max(spent.bytes / this.bytes, spent.rows / spent.maxRows);
    this.rows = Math.max(1, Math.min(this.most, this.rows * 2, Math.floor(this.rows / share / 2)));
  }

  /** Throws the error on, unless a smaller batch may do. */
  shrink(error: unknown): void {
    if (this.rows === 1 || !isOverBudget(error)) throw error;
    this.rows = Math.ceil(this.rows / 8);
  }
}
