// What a request costs, which other work on the machine changes far less than it does throughput.
import { readFileSync } from 'node:fs';

/** Microseconds that each of the database's connections has run. Needs Linux, and the database on this machine. */
async function connectionTimes(database) {
  const times = new Map();
  for (const id of await database.threads()) {
    try {
      times.set(id, parseInt(readFileSync(`/proc/${id}/schedstat`, 'utf8')) / 1000);
    } catch (error) {
      // A connection may have closed meanwhile.
      if (error.code !== 'ENOENT') throw error;
    }
  }
  if (times.size === 0) throw new Error('--cpu needs Linux, and the database on this machine.');
  return times;
}

/** Adds to a turn's sample the microseconds that a request took in the application and in the database. */
export async function withProcessorTime(app, database, turn) {
  const connectionsBefore = await connectionTimes(database);
  const before = await app.probe('processorTime');
  const sample = await turn();
  const after = await app.probe('processorTime');
  let inDatabase = 0;
  for (const [id, time] of await connectionTimes(database))
    inDatabase += time - (connectionsBefore.get(id) ?? 0);
  return {
    ...sample,
    inApp: (after.time - before.time) / sample.count,
    inDatabase: inDatabase / sample.count,
  };
}
