import { hash } from 'node:crypto';
import type { BoundStatement, Comparand } from '../dialects/dialect';
import type { Syntax } from '../dialects/syntax';
import type { Compared } from './compared-column';
import type { Holder } from './shape';

export interface Slot {
  /** The place of its holder in the shape; absent for a constant. */
  readonly place?: number;
  readonly bind: (values: readonly unknown[]) => unknown;
  /** For a list: `bind` gives an array, and this SQL is repeated for each of its items. */
  readonly each?: string;
  /** How many of the items one repetition takes. Default: 1. */
  readonly width?: number;
  readonly compared?: Compared;
}

const NO_VALUES: readonly unknown[] = [];

/** While SQL is being put together, a parameter is its slot's index between two NULs. */
export const SLOT = /\0(\d+)\0/;

/** Compiled SQL that waits for its values. */
export class Statement {
  private readonly pieces: string[] = [];
  private readonly slots: Slot[] = [];
  /** Absent when the text depends on the length of a list. */
  private readonly text?: string;
  /** Absent when only a planner can tell which plan suits the values. */
  private readonly comparands?: Comparand[];
  private name?: string;
  private runs = 0;

  constructor(
    sql: string,
    slots: readonly Slot[],
    syntax: Syntax,
    private readonly intricate = false,
  ) {
    sql
      .split(SLOT)
      .forEach((part, index) =>
        index % 2 === 0 ? this.pieces.push(part) : this.slots.push(slots[Number(part)]),
      );
    if (this.slots.every((slot) => slot.each === undefined)) {
      this.text = this.pieces.reduce((text, piece, position) => text + syntax.placeholder(position) + piece);
    }
    if (this.slots.every(({ compared }) => compared !== 'other')) {
      this.comparands = this.slots.flatMap(({ compared: column }, at) =>
        typeof column === 'object' ? { at, column } : [],
      );
    }
  }

  /** @param prepare Names the statement from its second run on, so that one-off shapes take no room on the server. */
  bind(holders: readonly Holder[], prepare?: boolean): BoundStatement {
    const bound = this.slots.map(({ place, bind }) =>
      bind(place === undefined ? NO_VALUES : holders[place].values),
    );
    if (this.text === undefined) return { ...this.expand(bound), prepare };
    if (prepare && this.runs++ === 1) {
      this.name = `restkit_${hash('sha256', this.text).slice(0, 32)}`;
    }
    return {
      text: this.text,
      values: bound,
      prepare,
      name: prepare ? this.name : undefined,
      comparands: this.comparands,
      intricate: this.intricate,
    };
  }

  private expand(bound: readonly unknown[]): BoundStatement {
    let text = this.pieces[0];
    const values: unknown[] = [];
    this.slots.forEach(({ each, width = 1 }, index) => {
      const items = each === undefined ? [bound[index]] : (bound[index] as unknown[]);
      for (const item of items) values.push(item);
      text += `${each ?? '?'}, `.repeat(items.length / width).slice(0, -2) + this.pieces[index + 1];
    });
    return { text, values };
  }
}
