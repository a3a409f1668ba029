import { refusal } from '../../core/errors/refusals';
import type { EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { doomedWith } from '../../store/removal/erase';
import { findPairs } from '../../store/removal/pairs';
import { resourcesRelatedTo, sharesTable } from '../../store/removal/policy';
import { RowSet } from '../../store/removal/row-set';
import type { Session } from '../../store/session';

/** The relations whose foreign keys keep a row of this resource from being deleted. */
function restrictionsOn(resource: Resource): EntityRelation[] {
  return resourcesRelatedTo(resource)
    .flatMap(({ relations }) => [...relations.values()])
    .filter(
      ({ owning, target, metadata }) =>
        owning &&
        sharesTable(target, resource) &&
        metadata.createForeignKeyConstraints &&
        metadata.onDelete !== 'CASCADE' &&
        metadata.onDelete !== 'SET NULL',
    );
}

/** Works out what erasing would do, by reading alone: no row is locked, and no subscriber hears of it. */
export class DryRun {
  private readonly gone = new RowSet();

  /** Gives the rows that would go, without those of earlier calls. Throws what the real thing would. */
  async erase(session: Session, root: Resource, rows: readonly Entity[]): Promise<RowSet> {
    const taken = await doomedWith(session, root, rows, { lock: false });
    for (const [resource, keys] of taken) {
      for (const relation of restrictionsOn(resource)) {
        const referrers = await findPairs(session.database, { relation, by: 'target', keys });
        if (
          referrers.some(
            ({ source }) => ![taken, this.gone].some((set) => set.has(relation.source, source.key)),
          )
        )
          throw refusal(409, 'still_referenced', { entity: root.label });
      }
    }
    const fresh = new RowSet();
    for (const [resource, keys] of taken)
      for (const key of keys) if (this.gone.add(resource, key)) fresh.add(resource, key);
    return fresh;
  }
}
