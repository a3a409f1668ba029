import type { Type } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import { assertKnownOptions, ConfigurationError } from '../../../core/errors/configuration.error';
import { markSourceClass } from '../../../core/verbatim';
import { COUNT } from '../../../query/annotations';
import { serializationOf } from '../../fields/serialization';
import type { Resource } from '../../model';
import type { EntityType } from '../../options/paths';
import type { Settings } from '../../options/settings';
import { restoreAnnotations } from '../../output/annotations';
import type { Entity } from '../../typeorm';
import { propertiesOf } from './class-outline';
import { allDeclaredColumns } from './declared-columns';
import { byProperty, type Dto, type Dtos, outlinesOf } from './dto';
import { offers, type Outline, projected } from './outline';
import { faultOfIssue, isStandardSchema, type StandardSchema, type Verdict } from './standard-schema';

/** The entity's fields that a result DTO reads. */
function sourceOutline(dto: Dto): Outline {
  if (isStandardSchema(dto)) return outlinesOf(dto).input;
  const shown = propertiesOf(dto).filter((name) => serializationOf(dto, name).shown);
  return byProperty(dto, shown);
}

export function assertDtos(origin: string, dtos: Dtos): void {
  assertKnownOptions(`${origin} dto`, dtos, ['create', 'update', 'result']);
  for (const [use, dto] of Object.entries(dtos) as [string, unknown][]) {
    const isSchema = isStandardSchema(dto);
    if (!isSchema && typeof dto !== 'function')
      throw new ConfigurationError(
        origin,
        `"dto.${use}" is neither a class nor a Standard Schema. Look for a circular import.`,
      );
    if (outlinesOf(dto as Dto).input || (isSchema && use !== 'result')) continue;
    const remedy = isSchema
      ? 'Give a closed object schema that offers Standard JSON Schema, as those of Zod 4 do.'
      : 'Give each property a class-validator rule, @Expose() or @ApiProperty().';
    throw new ConfigurationError(origin, `"dto.${use}" doesn't show which fields it has. ${remedy}`);
  }
}

/** Closes the columns that a result DTO leaves out or transforms, so that no filter or sort gives them away. */
export function withResultAccess(entity: EntityType, settings: Settings): Settings {
  const result = settings.dto?.result;
  if (!result) return settings;
  const outline = sourceOutline(result);
  const [hidden, writeOnly] = [[...(settings.hidden ?? [])], [...(settings.writeOnly ?? [])]];
  for (const { owner, property, path, options } of allDeclaredColumns(entity)) {
    const { shown, accepted, name } = serializationOf(owner, property);
    const isOffered = offers(outline, path.slice(0, -property.length) + name);
    // `writeOnly` would open a column that is closed to writes.
    if (!isOffered && shown && options.select !== false) (accepted ? writeOnly : hidden).push(path);
  }
  const unqueryable = isStandardSchema(result)
    ? []
    : propertiesOf(result).filter((name) => serializationOf(result, name).transformed);
  return { ...settings, hidden, writeOnly, unqueryable };
}

/** A related row's fields are its own resource's to close, so one that only the DTO leaves out is a mistake. */
export function assertResultCoversQueries(resource: Resource, origin: string): void {
  const result = resource.settings.dto?.result;
  if (!result) return;
  const { allowList } = resource.rules;
  const outline = sourceOutline(result);
  const names = [...allowList.filterableNames(), ...allowList.sortableNames()].flatMap((name) =>
    name.split('~'),
  );
  const open = names.find(
    (name) =>
      resource.relations.has(name.split('.')[0]) && !name.endsWith(`.${COUNT}`) && !offers(outline, name),
  );
  if (open === undefined) return;
  throw new ConfigurationError(
    origin,
    `"dto.result" leaves out "${open}", which clients could still filter or sort on. Hide it in its own entity's options, or list "filterableColumns" and "sortableColumns".`,
  );
}

function bySchema(schema: StandardSchema, row: Entity, { label }: Resource): unknown {
  const origin = `"dto.result" of ${label}`;
  const run = (value: unknown): Verdict => {
    const verdict = schema['~standard'].validate(value);
    if ('then' in verdict) throw new ConfigurationError(origin, 'it must not be asynchronous.');
    return verdict;
  };
  // A timestamp may be declared as a `Date` or as the text that it is answered as.
  const asJson = run(JSON.parse(JSON.stringify(row)));
  const { value, issues } = asJson.issues ? run(row) : asJson;
  if (!issues) return value;
  const { path, message } = faultOfIssue(issues[0], '');
  throw new ConfigurationError(origin, `a row doesn't fit it at "${path}": ${message}`);
}

/** A row in its wire form, as the result DTO shapes it. */
export function resultOf(resource: Resource, dto: Dto, row: Entity): unknown {
  const result = isStandardSchema(dto)
    ? bySchema(dto, row, resource)
    : projected(
        outlinesOf(dto).output,
        instanceToPlain(Object.create(dto.prototype as object, Object.getOwnPropertyDescriptors(row))),
      );
  restoreAnnotations(resource, row, result, (path) => offers(outlinesOf(dto).output, path));
  const { target } = resource.metadata;
  if (typeof target === 'function' && typeof result === 'object' && result)
    markSourceClass(result, target as Type);
  return result;
}
