import { fault, type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { nameInBody } from '../../resource/body/body-access';
import { isComplete, type Key, keyOf, textOfValue, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { isHeard } from '../../store/events';
import { HookRunner } from '../../store/hooks';
import { Reader } from '../../store/read';
import { givenValue } from '../../store/write/spellings';
import type { Call } from './call';
import { RowPaths } from './row-path';
import { canBeUndone } from './undoable';

const ALWAYS_USABLE = new Set(['integer', 'bigint', 'decimal', 'float', 'uuid', 'date', 'timestamp']);

function isFreeText({ codec, column }: ColumnField): boolean {
  return !ALWAYS_USABLE.has(codec.kind) && !column.isGenerated;
}

function faultIn(call: Call, fields: readonly ColumnField[], key: Key, path: string): Fault | undefined {
  if (!isComplete(key)) return undefined;
  const at = RowPaths.of(call.endpoint, call.context).obstacleIn(key.map(textOfValue));
  return at === -1 ? undefined : fault(joinPath(path, nameInBody(fields[at])), 'invalid_value.key');
}

/** Whether the entity's own code, or a hook, may make or change a key. */
async function mayRewriteKeys(resource: Resource): Promise<boolean> {
  const hookRunner = await HookRunner.of(resource);
  return hookRunner.has(['beforeCreate'], ['beforeCreate']) || isHeard(resource, 'Insert');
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
  const fields = resource.key.filter((field) => !endpoint.path.provides(field));
  const faultsOf = (keys: readonly Key[]): (Fault | undefined)[] =>
    keys.map((key, index) => faultIn(call, fields, key, Array.isArray(body) ? `[${index}]` : ''));
  const given = ([body].flat() as Entity[]).map((data) =>
    fields.map((field) => givenValue(resource, data, field)),
  );
  const early = faultsOf(given);

  const old = new Set<number>();
  for (const [index, found] of early.entries()) {
    if (!found || !replaces || endpoint.hasOwnStore) continue;
    const where = whereKeys(fields, [given[index]]);
    if (await new Reader(resource).exists({ where })) old.add(index);
  }
  function refuse(faults: readonly (Fault | undefined)[]): void {
    const ofNewRows = faults.filter((found, index): found is Fault => found !== undefined && !old.has(index));
    if (ofNewRows.length > 0) throw invalidBody(ofNewRows);
  }

  if (!canBeUndone(endpoint.service) || !(await mayRewriteKeys(resource))) {
    refuse(early);
    return create();
  }
  const work = async (): Promise<Rows> => {
    const result = await create();
    refuse(faultsOf(([result].flat() as Entity[]).map((row) => keyOf(fields, row))));
    return result;
  };
  return Database.of(resource.dataSource).transact(work, { foreignCode: true });
}
