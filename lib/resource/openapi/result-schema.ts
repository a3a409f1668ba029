import type { Schema } from '../../core/openapi/schema';
import type { QueryRules } from '../../query/check/query-rules';
import { nameOfHops } from '../../query/path';
import { lists } from '../fields/access';
import { exposedProperties, serializationOf } from '../fields/serialization';
import type { Resource } from '../model';
import { addProperty, declaredSchema, fieldSchema, orNull, ownerOf } from './property';

function addFields(schema: Schema, resource: Resource, isOffered: (name: string) => boolean): void {
  const { childEntityMetadatas } = resource.metadata;
  for (const field of resource.fields.values()) {
    if (!field.readable || !isOffered(field.name)) continue;
    const { propertyName, embeddedMetadata, target } = field.column;
    const owner = ownerOf(resource, field);
    const { name, transformed } = serializationOf(owner, propertyName);
    const isChilds = childEntityMetadatas.some((child) => child.target === target);
    const property = transformed
      ? declaredSchema(owner, propertyName, { reflected: false })
      : fieldSchema(resource, field);
    addProperty(schema, embeddedMetadata?.parentPropertyNames ?? [], name, property, !isChilds);
  }
}

function addComputed(schema: Schema, resource: Resource): void {
  const { metadata, settings } = resource;
  const isOpen = (name: string): boolean =>
    !lists(settings.hidden, name) &&
    !lists(settings.writeOnly, name) &&
    serializationOf(metadata.target, name).shown;
  const isMapped = (name: string): boolean =>
    [...resource.fields.keys(), ...resource.relations.keys()].some((each) => lists([name], each));

  for (const property of exposedProperties(metadata.target).filter(
    (name) => isOpen(name) && !isMapped(name),
  )) {
    addProperty(
      schema,
      [],
      serializationOf(metadata.target, property).name,
      declaredSchema(metadata.target, property),
      false,
    );
  }
  for (const { propertyName, relation } of metadata.relationIds.filter((each) => isOpen(each.propertyName))) {
    const { target, many } = resource.relations.get(relation.propertyPath) ?? {};
    const id = target?.key.length === 1 ? target.key[0].codec.schema : {};
    addProperty(schema, [], propertyName, many ? { type: 'array', items: id } : orNull(id), false);
  }
  for (const [name, computed] of Object.entries(settings.computed ?? {})) {
    if (isOpen(name)) addProperty(schema, [], name, computed, false);
  }
}

/** A row as it is answered, with relations only as deep as the rules list them. */
export function resultSchema(rules: QueryRules): Schema {
  const { allowList, selector } = rules;
  const offered = new Set(selector.selectableNames());
  const answered = new Set(selector.relationNames());

  function schemaAt(resource: Resource, at: string): Schema {
    const prefix = at === '' ? '' : `${at}.`;
    const schema: Schema = { type: 'object', properties: {} };
    addFields(schema, resource, (name) => offered.has(prefix + name));
    addComputed(schema, resource);
    for (const [path, hops] of allowList.relations) {
      const relation =
        nameOfHops(hops.slice(0, -1)) === at ? resource.relations.get(hops[hops.length - 1].name) : undefined;
      if (!relation || !answered.has(path)) continue;
      const { propertyName, embeddedMetadata } = relation.metadata;
      const owner = embeddedMetadata?.type ?? resource.metadata.target;
      const { name, transformed } = serializationOf(owner, propertyName);
      const row = schemaAt(relation.target, path);
      const isAlwaysThere = allowList.loaded.has(path) && !rules.options.select;
      const note = allowList.loaded.has(path)
        ? {}
        : { description: `Only when the request includes \`${path}\`.` };
      const shape: Schema = relation.many ? { type: 'array', items: row } : orNull(row);
      const property = transformed ? declaredSchema(owner, propertyName, { reflected: false }) : shape;
      addProperty(
        schema,
        embeddedMetadata?.parentPropertyNames ?? [],
        name,
        { ...property, ...note },
        isAlwaysThere,
      );
    }
    return schema;
  }
  return schemaAt(rules.model as Resource, '');
}
