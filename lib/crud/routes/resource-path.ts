import pluralize from 'pluralize';
import type { HttpRequest } from '../../core/context';
import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import { notFound } from '../../core/errors/refusals';
import type { Parameter } from '../../core/openapi/schema';
import { parametersOf } from '../../core/routes/route';
import { and } from '../../query/predicate';
import { readKey, whereKeys } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { Reader } from '../../store/read';

/** `BlogPost` gives `blog-posts`. */
export function defaultPath(entityName: string): string {
  const words = entityName
    .replace(/(?<=.)Entity$/, '')
    .replace(/(\p{Ll}|\d)(\p{Lu})|(\p{Lu})(?=\p{Lu}\p{Ll})/gu, '$1$3-$2');
  // An `EntitySchema`'s name may hold what a URL can't, or what a router reads as a pattern.
  const parts = words.replaceAll('_', '-').split(/[\s(){}[\]?+!*:#%\\]+/);
  return pluralize(parts.filter(Boolean).join('-').toLowerCase());
}

/** Routers end a parameter's name at the first character that isn't plain. */
function parameterOf({ name }: ColumnField, index: number): string {
  const plain = name.replaceAll('.', '_');
  return /^[a-z_]\w*$/i.test(plain) ? plain : `key${index + 1}`;
}

/** A parameter of a nested path, and the column that it fills. */
interface Parent {
  readonly parameter: string;
  /** The relations from the resource to the entity that has the column. */
  readonly via: readonly string[];
  readonly column: ColumnField['column'];
  /** The relation that the column is the key of. */
  readonly relation?: string;
}

function follow(resource: Resource, names: readonly string[]): Resource {
  return names.reduce((current, name) => (current.relations.get(name) as EntityRelation).target, resource);
}

function parentAt(root: Resource, via: readonly string[], parameter: string): Parent | undefined {
  const owner = follow(root, via);
  const links = [...owner.relations.values()].filter(
    ({ owning, ownFields }) => owning && ownFields.length === 1,
  );
  const named = owner.fields.get(parameter);
  const field =
    (named && owner.fieldOf(named.column)) ??
    links.find(({ name }) => name === parameter || `${name}Id` === parameter)?.ownFields[0];
  return (
    field && {
      parameter,
      via,
      column: field.column,
      relation: links.find(({ ownFields }) => ownFields[0] === field)?.name,
    }
  );
}

/** The parameters of a resource's path: its parents', and its own key's. */
export class ResourcePath {
  /** The parameter of each key field. */
  private readonly keyParameters: readonly string[];
  private readonly parents: Parent[] = [];
  private readonly inPath: readonly string[];

  constructor(
    private readonly resource: Resource,
    path: string,
    { origin, allowsFree, mount }: { origin: string; allowsFree: boolean; mount: string },
  ) {
    // The module's path serves its other controllers too, so it may have parameters that mean nothing here.
    const shared = parametersOf(mount).filter((parameter) => parameter !== 'id');
    this.inPath = [...shared, ...parametersOf(path)];
    // From the inside out, so that `:orgId` can be found on the parent that `:teamId` leads to.
    for (const parameter of this.inPath.toReversed()) {
      const ways = [
        [],
        ...this.parents.flatMap(({ via, relation }) => (relation ? [[...via, relation]] : [])),
      ];
      const parent =
        parameter === 'id' ? undefined : ways.map((via) => parentAt(resource, via, parameter)).find(Boolean);
      if (parent) this.parents.push(parent);
      else if (!(allowsFree || shared.includes(parameter)) || parameter === 'id') {
        const names = [...resource.fields.keys(), ...resource.relations.keys()].filter(
          (name) => name !== parameter,
        );
        throw new ConfigurationError(
          origin,
          `"path" has ":${parameter}", which is no column or parent of ${resource.label}.${didYouMean(parameter, names)}`,
        );
      }
    }
    this.keyParameters = resource.key.map(
      (field, index) =>
        this.ownParent(field)?.parameter ?? (resource.key.length === 1 ? 'id' : parameterOf(field, index)),
    );
  }

  /** The key's segments, without those that the path already has. */
  get keySegments(): string {
    return this.ownKeyParameters()
      .map((name) => `:${name}`)
      .join('/');
  }

  /** Whether the path gives this field its value. */
  readonly provides = (field: ColumnField): boolean => this.ownParent(field) !== undefined;

  idOf({ params }: HttpRequest): string[] {
    return this.keyParameters.map((name) => params[name]);
  }

  /** The key values that have segments of their own, for `Location`. */
  ownKeyOf(resource: Resource, entity: Entity): unknown[] {
    return resource.key.filter((field) => !this.provides(field)).map((field) => field.get(entity));
  }

  /** The values that the path fixes. A parent that the caller can't see is a 404. */
  within(resource: Resource, request: HttpRequest): Promise<Entity> | undefined {
    return this.parents.length === 0 ? undefined : this.valuesAt(resource, [], request);
  }

  parameters(withKey: boolean): Parameter[] {
    const describe = (name: string, field: ColumnField | undefined): Parameter => ({
      name,
      in: 'path',
      required: true,
      schema: field?.codec.schema ?? { type: 'string' },
    });
    const parents = this.inPath.map((name) => {
      const parent = this.parents.find(({ parameter }) => parameter === name);
      return describe(name, parent && follow(this.resource, parent.via).fieldOf(parent.column));
    });
    const own = withKey ? this.ownKeyParameters() : [];
    return [
      ...parents,
      ...own.map((name) => describe(name, this.resource.key[this.keyParameters.indexOf(name)])),
    ];
  }

  private ownKeyParameters(): string[] {
    return this.keyParameters.filter((name) => !this.inPath.includes(name));
  }

  private ownParent({ column }: ColumnField): Parent | undefined {
    return this.parents.find(
      (parent) => parent.via.length === 0 && parent.column.databaseName === column.databaseName,
    );
  }

  private async valuesAt(owner: Resource, via: readonly string[], request: HttpRequest): Promise<Entity> {
    const values: Entity = {};
    for (const parent of this.parents.filter((each) => each.via.join() === via.join())) {
      const [field, text] = [owner.fieldOf(parent.column), request.params[parent.parameter]];
      const relation = owner.relations.get(parent.relation ?? '');
      const key = readKey([field], [text]);
      if (!key)
        throw relation
          ? notFound(relation.target.label, text)
          : notFound(owner.label, text, parent.parameter);
      if (relation) {
        const { target, targetFields, name } = relation;
        const above = whereOf(target, await this.valuesAt(target, [...via, name], request), 'A nested path');
        if (!(await new Reader(target).exists({ where: and(whereKeys(targetFields, [key]), above) })))
          throw notFound(target.label, text);
      }
      field.set(values, key[0]);
    }
    return values;
  }
}
