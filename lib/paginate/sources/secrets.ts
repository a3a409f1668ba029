import { serializationOf } from '../../resource/fields/serialization';
import { type Mask, maskOf } from '../../resource/output/mask';
import { resourceSetOf, runningApplications } from '../../store/applications';
import { ruledPropertiesOf } from '../../store/field-access/items';

/** The masks of the entities that are of this class, and of the embedded objects that are. */
function masksOf(type: unknown): Mask[] {
  const entities = [...runningApplications]
    .flatMap(({ dataSources }) => [...dataSources])
    .flatMap((dataSource) => dataSource.entityMetadatas.map((metadata) => ({ dataSource, metadata })));
  return entities.flatMap(({ dataSource, metadata }) => {
    const embedded = metadata.allEmbeddeds.filter((each) => each.type === type);
    const places = metadata.target === type ? [[]] : embedded.map((each) => each.parentPropertyNames);
    return places.flatMap((names: readonly string[]) => {
      const root = maskOf(resourceSetOf(dataSource).resource(metadata));
      return names.reduce<Mask | undefined>((mask, name) => mask?.embedded.get(name), root) ?? [];
    });
  });
}

/** Tells which properties of an array's items are kept from clients: by `@Exclude()`, or as hidden fields. */
export function secretProperties({ ruledToo = false } = {}): (holder: object, key: string) => boolean {
  const byClass = new Map<unknown, { masks: Mask[]; answers: Map<string, boolean> }>();
  return ({ constructor: type }, key) => {
    if (typeof type !== 'function' || type === Object) return false;
    let known = byClass.get(type);
    if (!known) {
      const ruled = (ruledToo ? ruledPropertiesOf(type) : []).map((name) => [name, true] as const);
      byClass.set(type, (known = { masks: masksOf(type), answers: new Map(ruled) }));
    }
    const { masks, answers } = known;
    if (!answers.has(key))
      answers.set(key, masks.some((mask) => mask.concealed.has(key)) || !serializationOf(type, key).shown);
    return answers.get(key) === true;
  };
}
