import type { EntityMetadata } from 'typeorm';
import { DECORATORS } from '../../core/openapi/swagger-keys';
import { rulesOf } from '../../resource/body/rules/rule-storage';
import type { FieldCondition } from '../../resource/filters/query-field';
import { hasProperty } from '../../resource/options/merge';
import type { Settings } from '../../resource/options/settings';

/** Filters nothing itself: the value is for `beforeGet()` and `applyQuery()` to read. */
export const MANUAL: FieldCondition = { kind: 'callback', callback: () => {} };

/** nicot takes no relation from a body. One whose foreign key is a property is written as that property is. */
function closedRelations({ relations }: EntityMetadata): string[] {
  return relations
    .filter(
      ({ isManyToMany, isWithJoinColumn, joinColumns }) =>
        isManyToMany || (isWithJoinColumn && joinColumns.every(({ isVirtual }) => isVirtual)),
    )
    .map(({ propertyPath }) => propertyPath);
}

/** Any declared property that is neither mapped, computed nor a body's input is a list's parameter. */
function manualParameters(metadata: EntityMetadata, settings: Settings): string[] {
  const { queryFields = {}, computed = {}, readOnly = [], writeOnly = [] } = settings;
  const { prototype } = metadata.target as { prototype: object };
  const documented = (Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES_ARRAY, prototype) ??
    []) as string[];
  const others = [...documented.map((name) => name.slice(1)), ...rulesOf(metadata.target).keys()].filter(
    (name) =>
      !(name in prototype) && !(name in computed) && (readOnly.includes(name) || !writeOnly.includes(name)),
  );
  return [...Object.keys(queryFields), ...others].filter(
    (name) => !hasProperty(metadata, name) && !queryFields[name]?.condition,
  );
}

/** What nicot does with an entity's properties without being told. */
export function impliedSettings(metadata: EntityMetadata, decorated: Settings): Settings {
  // `@NotColumn()` on a column keeps it out of bodies and queries.
  const kept = Object.keys(decorated.computed ?? {}).filter((name) =>
    metadata.columns.some(({ propertyPath, isVirtual }) => propertyPath === name && !isVirtual),
  );
  return {
    readOnly: [...closedRelations(metadata), ...kept],
    unqueryable: kept,
    queryFields: Object.fromEntries(
      manualParameters(metadata, decorated).map((name) => [name, { condition: MANUAL }]),
    ),
  };
}
