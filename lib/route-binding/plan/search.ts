import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import { selectionOf } from '../../store/relations';
import type { Binding, Search } from './binding';
import { type Link, relationToParent } from './links';

type Asked = Pick<Binding, 'origin' | 'options' | 'parameters' | 'resolver'>;

export function fieldsNamed(
  resource: Resource,
  key: string | readonly string[],
  origin: string,
): ColumnField[] {
  return [key].flat().map((name) => {
    const field = resource.fields.get(name);
    if (field) return field;
    throw new ConfigurationError(
      origin,
      `"key" names "${name}", which ${resource.label} doesn't have.${didYouMean(name, resource.fields.keys())}`,
    );
  });
}

function keyFields(resource: Resource, asked: Asked, toParent?: EntityRelation): readonly ColumnField[] {
  const { origin, options, parameters, resolver } = asked;
  if (parameters.length === 0) return [];
  const whole = options.key ? fieldsNamed(resource, options.key, origin) : resource.key;
  // In `orders/:order/lines/:line`, the parent gives its part of a composite key.
  const rest = whole.filter((field) => !(toParent?.owning && toParent.ownFields.includes(field)));
  const fitting = [whole, rest].find((fields) => fields.length === parameters.length);
  if (fitting) return fitting;
  if (resolver && !options.key) return [];
  throw new ConfigurationError(
    origin,
    `the key of ${resource.label} has ${whole.length} columns, and the path gives ${parameters.length}. ` +
      'Name the columns in "key", and a path parameter for each in "from".',
  );
}

export function searchOf(
  resource: Resource,
  asked: Asked,
  link: Link | undefined,
  relations: readonly string[],
): Search {
  const toParent = link && relationToParent(link, resource);
  return {
    resource,
    toParent,
    key: keyFields(resource, asked, toParent),
    selection: selectionOf(resource, relations, asked.origin),
  };
}
