import type { Awaitable } from '../../core/awaitable';
import { isRuled } from '../../resource/field-rules';
import { type RowShape, rowShapeOf } from '../../resource/row-shape';
import { currentApplication } from '../applications';

// An array that isn't described as an entity's may still hold entities, at any depth.

/** The items as the running request may see them. What is gone before a query runs can't sway it. */
export function redactItems<T>(items: readonly T[]): Awaitable<readonly T[]> {
  return (currentApplication()?.redact(items) ?? items) as Awaitable<readonly T[]>;
}

function shapesIn(shape: RowShape): RowShape[] {
  const embedded = [...shape.members.values()].flatMap((each) =>
    each.kind === 'embedded' ? each.shape : [],
  );
  return [shape, ...embedded.flatMap(shapesIn)];
}

/** The properties of a class that some caller may not read, for code that can't wait to ask who this one is. */
export function ruledPropertiesOf(type: unknown): string[] {
  const application = currentApplication();
  const resourceSets = [...(application?.dataSources ?? [])].flatMap(
    (each) => application?.resourceSet(each) ?? [],
  );
  const resources = resourceSets
    .filter(({ hasFieldRules }) => hasFieldRules)
    .flatMap((resourceSet) =>
      resourceSet.dataSource.entityMetadatas
        .filter(
          ({ target, allEmbeddeds }) => target === type || allEmbeddeds.some((each) => each.type === type),
        )
        .map((metadata) => resourceSet.resource(metadata)),
    );
  return resources.flatMap((resource) =>
    shapesIn(rowShapeOf(resource))
      .filter(({ owners }) => owners.includes(type))
      .flatMap(({ members, storage }) => [...members, ...storage])
      .flatMap(([property, member]) => (isRuled(resource, member, 'read') ? property : [])),
  );
}
