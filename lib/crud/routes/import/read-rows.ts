import { isDeepStrictEqual } from 'node:util';
import { invalidBody } from '../../../core/errors/refusals';
import { unreadableMembers } from '../../../store/field-access/write-rules';
import type { Call } from '../call';
import { offerOf } from './offered-rows';
import { isFile, receiveFile, type SentFile } from './sent-file';
import { assertKnownColumns, placed, type SentRows } from './sent-rows';

/** Guards are shown a file before the caller is known. Its faults must still tell nothing of an unreadable field. */
async function refuseAsCaller(call: Call, file: SentFile, shown: SentRows | undefined): Promise<void> {
  const unreadable = await unreadableMembers(call.resource);
  if (unreadable.size === 0) return;
  const own = file.rows(call.resource, unreadable);
  if (isDeepStrictEqual(own, shown)) return;
  await call.read(own.rows.slice(0, 1), 'create').catch((error: unknown) => assertKnownColumns(own, error));
}

/** The rows as guards and interceptors have left them in `request.body`, each with its line where that can be told. */
function asLeft(call: Call, shown: SentRows): SentRows {
  const left = call.bulkRows;
  const byValue = new Map(shown.rows.map((row) => [row.value, row]));
  const isMapped = left.length === shown.rows.length;
  const rows = left.map(({ value }, index) => {
    const origin = byValue.get(value) ?? (isMapped ? shown.rows[index] : undefined);
    return { ...origin, value, path: '' };
  });
  // A row lacks its faulty cells, and a copy that can't be traced would be stored without them.
  const faulty = shown.rows.find(({ faults }) => faults?.length);
  if (faulty?.faults && rows.some(({ line }) => line === undefined))
    throw placed(shown, faulty, invalidBody(faulty.faults));
  return { ...shown, rows };
}

/** The rows of an import's body: JSON, or a file. */
export async function readRows(call: Call): Promise<SentRows> {
  const { request, endpoint, resource } = call;
  const offer = offerOf(request);
  const isSentFile = isFile(request) && offer?.use !== 'replaced';
  const file = isSentFile ? await (offer?.file ?? receiveFile(request, endpoint)) : undefined;
  if (!file) return { rows: call.bulkRows };
  if (offer?.use === 'read') {
    await refuseAsCaller(call, file, offer.shown);
    // What is stored is what the guards have seen. If they saw nothing, this throws the reason.
    return asLeft(call, offer.shown ?? file.rows(endpoint.described));
  }
  const sent = file.rows(resource, await unreadableMembers(resource));
  // Where hooks and protocols find the rows of a JSON import.
  request.body = sent.rows.map(({ value }) => value);
  return sent;
}
