import type { ColumnField, Resource } from '../../resource/model';
import { ignoresCase } from '../../sql/read/ignores-case';
import { scopeProperties } from './scope-source';
import type { Finding, Survey } from './survey';

/** A foreign key is left out: its table can't hold two keys that differ only in case. */
function isFreeText(resource: Resource, field: ColumnField): boolean {
  const isLink = [...resource.relations.values()].some(
    ({ owning, ownFields }) => owning && ownFields.includes(field),
  );
  return field.codec.kind === 'text' && !field.virtual && !field.column.isGenerated && !isLink;
}

/** MySQL's usual collations take `ACME` for `acme`, so one tenant's scope finds the other's rows. */
export async function caseBlindScopes({ resources }: Survey): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { resource } of resources) {
    for (const name of scopeProperties(resource)) {
      const field = resource.fields.get(name);
      if (!field || !isFreeText(resource, field) || !(await ignoresCase(resource, field))) continue;
      findings.push({
        id: `collation:${resource.label}.${name}`,
        text: `${resource.label}.${name} is in a scope, and its collation ignores case: "ACME" reads the rows of "acme". Give the column a binary collation, such as utf8mb4_bin.`,
      });
    }
  }
  return findings;
}
