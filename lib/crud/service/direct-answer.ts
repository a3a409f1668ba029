import { cached, memo } from '../../core/memo';
import type { AnswerForm } from '../../query/checked-query';
import type { ListRules, Resource, Selection } from '../../resource/model';
import { shownSelection } from '../../resource/output/shown-selection';
import { hearsLoads } from '../../store/events';

/** The option by which a route gives its `DirectAnswer` to the service. */
export const DIRECT_ANSWER = Symbol('direct answer');

/** Nearly every request has the standard selection, so that is worked out once for a caller's rules. */
const standardOf = memo<ListRules, Map<AnswerForm, Selection | undefined>>(() => new Map());

/** A route's offer to take its rows as they are answered, which saves redacting and concealing them afterwards. */
export class DirectAnswer {
  /** Whether the rows were loaded so. */
  isTaken = false;

  /** @param rules The resource's, less what is closed to the route's caller. */
  constructor(
    private readonly rules: ListRules,
    private readonly form: AnswerForm,
  ) {}

  /** What to load in place of `selection`, unless a listener or the entity's class needs the rows whole. */
  take(resource: Resource, selection: Selection): Selection | undefined {
    const { rules, form } = this;
    // A `dataSource` function is asked again by the service, and the rules know their own resource's fields only.
    if (resource !== rules.model || hearsLoads(resource, selection)) return undefined;
    const make = (): Selection | undefined =>
      shownSelection(resource, selection, rules.allowList.closure, form);
    const shown = selection === rules.standardSelection ? cached(standardOf(rules), form, make) : make();
    this.isTaken = shown !== undefined;
    return shown;
  }
}
