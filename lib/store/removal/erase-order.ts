import type { Key } from '../../resource/keys';
import type { EntityRelation, Resource } from '../../resource/model';
import type { Database } from '../../sql/run/database';
import { updateRows } from '../../sql/write/change';
import { keyBatches } from './key-batches';
import { findPairs } from './pairs';
import { sharesTable } from './policy';
import { identify, RowSet } from './row-set';

interface Node {
  readonly resource: Resource;
  readonly key: Key;
  /** The other doomed rows that this one holds a foreign key to. */
  refersTo: { readonly relation: EntityRelation; readonly node: Node }[];
  referrers: number;
}

function isOptional({ ownFields }: EntityRelation): boolean {
  return ownFields.some((field) => field.nullable);
}

async function graphOf(database: Database, taken: RowSet): Promise<Set<Node>> {
  const nodes = new Map<string, Node>();
  for (const [resource, keys] of taken)
    for (const key of keys) nodes.set(identify(resource, key), { resource, key, refersTo: [], referrers: 0 });

  for (const [resource, keys] of taken) {
    for (const relation of resource.relations.values()) {
      if (!relation.owning || ![...taken].some(([each]) => sharesTable(each, relation.target))) continue;
      for (const { source, target } of await findPairs(database, { relation, by: 'source', keys })) {
        const node = nodes.get(identify(relation.target, target.key));
        const holder = nodes.get(identify(resource, source.key));
        // No order frees a row from its required key to itself, and waiting would hold its parents back.
        if (!node || (node === holder && !isOptional(relation))) continue;
        holder?.refersTo.push({ relation, node });
        node.referrers++;
      }
    }
  }
  return new Set(nodes.values());
}

/** Sets the nullable foreign keys among these rows to null, which opens the cycles that they form. */
async function unlink(database: Database, nodes: ReadonlySet<Node>): Promise<void> {
  const holders = new Map<EntityRelation, Key[]>();
  for (const holder of nodes) {
    holder.refersTo = holder.refersTo.filter(({ relation, node }) => {
      if (!isOptional(relation)) return true;
      if (!holders.get(relation)?.push(holder.key)) holders.set(relation, [holder.key]);
      node.referrers--;
      return false;
    });
  }
  for (const [{ source, ownFields }, keys] of holders) {
    const nulls = new Map(ownFields.filter((field) => field.nullable).map((field) => [field, null]));
    for (const batch of keyBatches(source.key, keys)) await updateRows(database, source, nulls, batch);
  }
}

function asRowSet(nodes: Iterable<Node>): RowSet {
  const rows = new RowSet();
  for (const { resource, key } of nodes) rows.add(resource, key);
  return rows;
}

/** Takes out the rows that none refers to, then those that this has freed, and so on. */
function* peel(nodes: Set<Node>): Generator<RowSet> {
  for (let layer = [...nodes].filter((node) => node.referrers === 0); layer.length > 0;) {
    yield asRowSet(layer);
    for (const node of layer) nodes.delete(node);
    layer = layer.flatMap(({ refersTo }) =>
      refersTo.flatMap(({ node }) => (--node.referrers === 0 ? node : [])),
    );
  }
}

/**
 * The rows in layers, each of which can be deleted once those before it are. The order is by row,
 * not by table, as MySQL checks a foreign key after every row.
 */
export async function* inEraseOrder(database: Database, taken: RowSet): AsyncGenerator<RowSet> {
  const nodes = await graphOf(database, taken);
  yield* peel(nodes);
  await unlink(database, nodes);
  yield* peel(nodes);
  // A cycle of required keys, and what it refers to: children first, and the rest is up to the constraints.
  if (nodes.size > 0) yield asRowSet([...nodes].reverse());
}
