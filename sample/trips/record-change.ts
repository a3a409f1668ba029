import type { ChangeContext } from 'nest-restkit';
import { TripChange } from './trip-change.entity.js';
import type { Trip } from './trip.entity.js';

/** Runs in the write's transaction, so an entry is stored exactly when its change is. */
export async function recordChange(change: ChangeContext<Trip>): Promise<void> {
  const { action, changed, before, after, manager } = change;
  // The owner comes from the row: old trips are pruned without a request.
  const { id: tripId, owner } = { ...before, ...after };
  await manager.insert(TripChange, { owner, tripId, action, changed: [...changed], before, after });
}
