/** Counts the cases of a run, so that excuses can't become most of it unnoticed. */
export class Tally {
  private cases = 0;
  private successes = 0;
  private readonly excuses: Record<string, number> = {};

  /** @param isSuccess The answers were compared, and were no refusal and no empty list. */
  add(excuse: string | undefined, isSuccess: boolean) {
    this.cases++;
    if (excuse) this.excuses[excuse] = (this.excuses[excuse] ?? 0) + 1;
    else if (isSuccess) this.successes++;
  }

  get excusedShare() {
    return Object.values(this.excuses).reduce((sum, count) => sum + count, 0) / this.cases;
  }

  get successShare() {
    return this.successes / this.cases;
  }

  report(name: string) {
    const percent = (share: number) => `${(share * 100).toFixed(1)}%`;
    const lines = Object.entries(this.excuses).map(([excuse, count]) => `  ${count} ${excuse}\n`);
    process.stdout.write(
      `${name}: ${this.cases} cases, ${percent(this.successShare)} successes, ${percent(this.excusedShare)} excused\n${lines.join('')}`,
    );
  }
}
