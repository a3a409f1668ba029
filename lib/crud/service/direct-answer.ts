import { memo } from '../../core/memo';
import type { Closure } from '../../query/check/closure';
import type { Resource, Selection } from '../../resource/model';
import { shownSelection } from '../../resource/output/shown-selection';
import { hearsLoads } from '../../store/events';

/** The option by which a route gives its `DirectAnswer` to the service. */
export const DIRECT_ANSWER = Symbol('direct answer');

const shownFor = memo((closure: Closure) =>
  memo((resource: Resource) => memo((selection: Selection) => shownSelection(resource, selection, closure))),
);

/** A route's offer to take its rows as they are answered, which saves redacting and concealing them afterwards. */
export class DirectAnswer {
  /** Whether the rows were loaded so. */
  isTaken = false;

  /** @param closure What is closed to the route's caller. */
  constructor(private readonly closure: Closure) {}

  /** What to load in place of `selection`, unless a listener or the entity's class needs the rows whole. */
  take(resource: Resource, selection: Selection): Selection | undefined {
    const shown = hearsLoads(resource, selection) ? undefined : shownFor(this.closure)(resource)(selection);
    this.isTaken = shown !== undefined;
    return shown;
  }
}
