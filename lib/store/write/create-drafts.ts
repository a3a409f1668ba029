import { randomUUID } from 'node:crypto';
import { blame } from '../../core/errors/refusals';
import { blankEntity } from '../../resource/fields/instance';
import { fitKey, keyOf } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { WriteRules } from '../field-access/write-rules';
import type { Session } from '../session';
import { assign } from './assign';
import type { Draft } from './references';
import { isDefault } from './replace';
import { givenValue } from './spellings';
import type { Input } from './write';

/** Makes the entities of new rows from their data. */
export class CreateDrafts {
  /**
   * @param forced The values that the scope fixes, which no data changes.
   * @param children Relations whose keys come from nested children, not from the data.
   */
  constructor(
    private readonly session: Session,
    private readonly resource: Resource,
    private readonly forced: ReadonlyMap<ColumnField, unknown>,
    private readonly rules: WriteRules | undefined,
    private readonly children: ReadonlySet<EntityRelation> | undefined,
  ) {}

  /** Whether a field rule can be decided only once its row is stored. */
  get needStoredRows(): boolean {
    return this.rules?.dependOnRows ?? false;
  }

  of({ data, path }: Input): Draft {
    const { resource, forced } = this;
    const entity = blankEntity(resource.metadata);
    try {
      assign(resource, data, entity, undefined, this.children);
    } catch (error) {
      throw blame(path, error);
    }
    for (const [field, value] of forced) field.set(entity, value);
    const chose = (field: ColumnField): boolean => !forced.has(field) && field.get(entity) !== undefined;
    return this.allowed({ entity, data, path, chose, rules: this.rules?.onAnyRow });
  }

  /** Just before the INSERT: what TypeORM fills in where the table has no default. */
  complete({ entity }: Draft): Entity {
    const { generatesUuids } = this.session.database.dialect.syntax;
    for (const field of this.resource.columns) {
      const { isVersion, isGenerated, generationStrategy } = field.column;
      if (isVersion) field.set(entity, field.get(entity) ?? 1);
      else if (isGenerated && generationStrategy === 'uuid' && !generatesUuids)
        field.set(entity, field.get(entity) ?? randomUUID());
    }
    fitKey(this.resource.key, entity);
    return entity;
  }

  /** Just after it: holds the rows to the field rules that depend on them. */
  async stored(rows: readonly Draft[]): Promise<readonly Draft[]> {
    const { session, resource, rules } = this;
    if (!rules?.dependOnRows) return rows;
    const keys = rows.map(({ entity }) => keyOf(resource.key, entity));
    const onRows = await rules.onRows(session, keys);
    return rows.map((row, index) => this.allowed({ ...row, rules: onRows[index] }));
  }

  /** In a new row, a value that it would have had anyway is no change. */
  private allowed(draft: Draft): Draft {
    const { resource, forced } = this;
    const { rules, data, path } = draft;
    const isChange = (field: ColumnField): boolean =>
      !forced.has(field) && !isDefault(resource, field, givenValue(resource, data, field));
    rules?.assert(data, path, (part) => 'column' in part && isChange(part));
    return draft;
  }
}
