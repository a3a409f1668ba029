import { fault, type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { nameInBody } from '../../resource/body/body-access';
import { isComplete, keyOf, textOfValue, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { isHeard } from '../../store/events';
import { Logic } from '../../store/hooks';
import { Reader } from '../../store/read';
import { linkColumns } from '../../store/write/assign';
import type { Call } from './call';
import { RowPaths } from './row-path';

const ALWAYS_USABLE = new Set(['integer', 'bigint', 'decimal', 'float', 'uuid', 'date', 'timestamp']);

function isFreeText({ codec, column }: ColumnField): boolean {
  return !ALWAYS_USABLE.has(codec.kind) && !column.isGenerated;
}

/** The key's fields that have segments of their own. */
function fieldsInPath({ resource, endpoint }: Call): ColumnField[] {
  return resource.key.filter((field) => !endpoint.path.provides(field));
}

function faultIn(call: Call, row: Entity, path: string): Fault | undefined {
  const fields = fieldsInPath(call);
  const key = keyOf(fields, row);
  if (!isComplete(key)) return undefined;
  const at = RowPaths.of(call.endpoint, call.context).obstacleIn(key.map(textOfValue));
  return at === -1 ? undefined : fault(joinPath(path, nameInBody(fields[at])), 'invalid_value.key');
}

/** Whether the entity's own code, or a hook, may make or change a key. */
async function mayRewriteKeys(resource: Resource): Promise<boolean> {
  const logic = await Logic.of(resource);
  return logic.has(['beforeCreate'], ['beforeCreate']) || isHeard(resource, 'Insert');
}

function withLinkedKey(resource: Resource, data: Entity): Entity {
  const row: Entity = {};
  for (const field of resource.key) if (field.get(data) !== undefined) field.set(row, field.get(data));
  linkColumns(resource, data, row, (field) => field.get(row) !== undefined);
  return row;
}

interface Creation<Rows> {
  /** One row's values, or a list of them. */
  readonly body: Rows;
  /** An upsert: a row that already has such a key can still be replaced. */
  readonly replaces?: boolean;
}

/** Creates rows, or none if the key of one wouldn't lead to it: `export`, `..`, empty or too long. */
export function withUsableKeys<Rows extends Entity | Entity[]>(
  call: Call,
  creation: Creation<Rows>,
  create: () => Promise<Rows>,
): Promise<Rows> {
  return call.resource.key.some(isFreeText) ? checked(call, creation, create) : create();
}

async function checked<Rows extends Entity | Entity[]>(
  call: Call,
  { body, replaces }: Creation<Rows>,
  create: () => Promise<Rows>,
): Promise<Rows> {
  const { resource, endpoint } = call;
  const faultsOf = (some: readonly Entity[]): (Fault | undefined)[] =>
    some.map((row, index) => faultIn(call, row, Array.isArray(body) ? `[${index}]` : ''));
  const given = ([body].flat() as Entity[]).map((data) => withLinkedKey(resource, data));
  const early = faultsOf(given);

  const old = new Set<number>();
  for (const [index, found] of early.entries()) {
    if (!found || !replaces || endpoint.hasOwnStore) continue;
    const fields = fieldsInPath(call);
    const where = whereKeys(fields, [keyOf(fields, given[index])]);
    if (await new Reader(resource).exists({ where })) old.add(index);
  }
  function refuse(faults: readonly (Fault | undefined)[]): void {
    const ofNewRows = faults.filter((found, index): found is Fault => found !== undefined && !old.has(index));
    if (ofNewRows.length > 0) throw invalidBody(ofNewRows);
  }

  if (endpoint.hasOwnStore || !(await mayRewriteKeys(resource))) {
    refuse(early);
    return create();
  }
  const work = async (): Promise<Rows> => {
    const result = await create();
    refuse(faultsOf([result].flat() as Entity[]));
    return result;
  };
  return Database.of(resource.dataSource).transact(work, { foreignCode: true });
}
