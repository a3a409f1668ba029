import type { Type } from '@nestjs/common';
import { Components } from '../../core/openapi/named-schema';
import type { Parameter, Schema } from '../../core/openapi/schema';
import { asciiName } from '../../core/openapi/schema-names';
import type { QueryUse } from '../../protocols/protocol';
import type { BodyMode } from '../../resource/body/body-access';
import { listRules } from '../../resource/list-rules';
import type { ColumnField, Resource } from '../../resource/model';
import { bodySchema } from '../../resource/openapi/body-schema';
import { dtoSchema } from '../../resource/openapi/dto-schema';
import { withIncrements } from '../../resource/openapi/increment-schema';
import { resultSchema } from '../../resource/openapi/result-schema';
import { bodyOptionsOf } from './bodies';
import type { Endpoint } from './endpoint';

/** `Post`, or `AdminPost` for the resource named `admin`. */
export function titleOf(entityName: string, name = ''): string {
  const words = `${name} ${entityName}`.split(/[^\p{L}\p{M}\p{N}]+/u);
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

/** What a resource's schemas and operations are named after, unless another resource has it. */
export function schemaTitleOf({ label, name }: Resource): string {
  return asciiName(titleOf(label, name));
}

/** The named schemas of one resource. Only those that a route asks for reach the document. */
export class Schemas {
  readonly components: Components;
  readonly resource: Resource;
  readonly label: string;
  private readonly queries = new Map<QueryUse, readonly Parameter[]>();

  constructor(
    readonly endpoint: Endpoint,
    private readonly controller: Type,
    private readonly title: string,
  ) {
    this.components = new Components(controller);
    this.resource = endpoint.described;
    this.label = this.resource.label;
  }

  get result(): Schema {
    return this.named('Result', () => this.answered(resultSchema(this.resource.rules)));
  }

  /** A row without its relations. */
  get deleted(): Schema {
    return this.answered(resultSchema(listRules(this.resource, { relations: [], includable: [] })));
  }

  /** For the routes of one row. */
  get rowFilter(): QueryUse[] {
    return this.endpoint.protocol.conventions?.filtersOne ? ['filter'] : [];
  }

  get page(): Schema {
    const schema = this.endpoint.protocol.pageSchema(this.result, this.resource.rules, this.components);
    return schema.type === 'object' ? this.named('Page', () => schema) : schema;
  }

  /** The query parameters of one use, which several routes share. */
  parameters(use: QueryUse): readonly Parameter[] {
    const parameters = this.queries.get(use) ?? this.endpoint.protocol.parameters(use, this.resource.rules);
    this.queries.set(use, parameters);
    return parameters;
  }

  /** The schemas of the rows that a relation's list answers with. */
  below(related: Endpoint, relation: string): Schemas {
    return new Schemas(related, this.controller, this.title + asciiName(titleOf(relation)));
  }

  named(suffix: string, schema: () => Schema): Schema {
    return this.components.ref(this.title + suffix, schema);
  }

  /** @param suffix Default: the mode's name. */
  body(mode: BodyMode, identity?: readonly ColumnField[], suffix = titleOf(mode)): Schema {
    return this.named(suffix, () => bodySchema(this.resource, bodyOptionsOf(this.endpoint, mode, identity)));
  }

  /** The body of a PATCH, which alone takes increments. */
  patch(identity?: readonly ColumnField[], suffix = 'Update'): Schema {
    const { resource, endpoint } = this;
    return this.named(suffix, () =>
      withIncrements(resource, bodySchema(resource, bodyOptionsOf(endpoint, 'update', identity))),
    );
  }

  bulk(row: Schema): Schema {
    const rows: Schema = { type: 'array', items: row, maxItems: this.resource.rules.limits.maxBulkRows };
    if (rows.maxItems === Infinity) delete rows.maxItems;
    const property = this.endpoint.protocol.bulkProperty ?? 'bulk';
    return { oneOf: [rows, { type: 'object', required: [property], properties: { [property]: rows } }] };
  }

  private answered(columns: Schema): Schema {
    const dto = this.resource.settings.dto?.result;
    return dto ? dtoSchema(dto, 'output', columns) : columns;
  }
}
