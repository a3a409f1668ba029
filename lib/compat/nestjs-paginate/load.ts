import type { EntitySource } from '../../paginate/sources/entity-source';
import { Budget } from '../../query/budget';
import { sortedAsJoined } from '../../query/check/joined-order';
import type { Page } from '../../query/checked-query';
import { and } from '../../query/predicate';
import { multiplies } from '../../resource/fan-out';
import { hashOfKey, type Key, keyOf, whereKeys } from '../../resource/keys';
import type { CheckedQuery, Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { keysPerQuery, Loader } from '../../sql/read/loader';
import { Reader } from '../../store/read';
import { isExact } from './exact';
import { conditionOf, type Demand, hasBrackets } from './joined-rows';
import { trimmed, trimmedForSorting, trims } from './trim';

/** The rows of a page that meet the same demands, by their places in it. */
interface Group {
  readonly demands: readonly Demand[];
  readonly places: number[];
}

function chunksOf<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  );
}

/** A to-one relation that its inner joins leave empty sorts as a missing one. */
function sorted(query: CheckedQuery, selection: Selection, demands: readonly Demand[]): CheckedQuery {
  const isDeep = query.order.some(({ paths }) => paths.length === 1 && multiplies(paths[0].hops));
  return sortedAsJoined(
    { ...query, selection },
    isDeep && isExact('deepSorts'),
    demands.some(hasBrackets) ? () => selection : undefined,
  );
}

async function groupsOf(
  reader: Reader,
  query: CheckedQuery,
  keys: readonly Key[],
  demands: readonly Demand[],
): Promise<Group[]> {
  const { resource, session } = reader;
  const selection: Selection = { fields: resource.key, includes: [] };
  const meeting = demands.map(() => new Set<string>());
  for (const [at, demand] of demands.entries()) {
    for (const some of chunksOf(keys, keysPerQuery(resource.key.length))) {
      const where = and(whereKeys(resource.key, some), conditionOf(demand));
      const visibility = await session.visibility(resource, {
        where,
        deletedRelations: query.deletedRelations,
      });
      for (const row of await new Loader(session.database).all({ resource, where, selection, visibility }))
        meeting[at].add(hashOfKey(keyOf(resource.key, row)));
    }
  }
  const groups = new Map<string, Group>();
  keys.forEach((key, place) => {
    const met = meeting.map((hashes) => hashes.has(hashOfKey(key)));
    const group = groups.get(met.join()) ?? { demands: demands.filter((_, at) => met[at]), places: [] };
    groups.set(met.join(), group).get(met.join())?.places.push(place);
  });
  // A row that meets none has changed since the page was found.
  return [...groups.values()].filter((group) => group.demands.length > 0);
}

/** With a list for `where`, a row's children depend on the items that it meets. So alike rows load together. */
async function loadInGroups(
  rows: EntitySource,
  query: CheckedQuery,
  demands: readonly Demand[],
): Promise<Page<Entity>> {
  const { resource } = rows;
  const reader = new Reader(resource);
  const { order } = sorted(query, trimmedForSorting(query.selection, demands), demands);
  const selection: Selection = { fields: resource.key, includes: [] };
  const stubs = await reader.page({ ...query, order, selection }, { announce: false });
  const keys = stubs.data.map((stub) => keyOf(resource.key, stub));

  const budget = new Budget(query);
  const data: Entity[] = [];
  for (const group of await groupsOf(reader, query, keys, demands)) {
    for (const places of chunksOf(group.places, keysPerQuery(resource.key.length))) {
      const some = whereKeys(
        resource.key,
        places.map((place) => keys[place]),
      );
      const page = await rows.page({
        ...sorted(query, trimmed(query.selection, group.demands), demands),
        order,
        where: and(query.where, some),
        paging: { kind: 'offset', limit: Infinity, offset: 0 },
        count: 'none',
      });
      budget.addValue(page.data);
      page.data.forEach((row, at) => (data[places[at]] = row));
    }
  }
  return { ...stubs, data: data.filter(Boolean) };
}

/** A page whose related rows are chosen and ordered as nestjs-paginate's joins would. */
export function loadPage(
  rows: EntitySource,
  query: CheckedQuery,
  demands: readonly Demand[],
): Promise<Page<Entity>> {
  if (demands.length > 1 && demands.some((demand) => trims(demand, query.selection)))
    return rows.within(() => loadInGroups(rows, query, demands));
  return rows.page(sorted(query, trimmed(query.selection, demands), demands));
}
