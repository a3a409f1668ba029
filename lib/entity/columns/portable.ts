import { type DataSource, getMetadataArgsStorage } from 'typeorm';
import { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata.js';
import { fitColumn } from './dialects';

const PORTABLE = Symbol.for('nest-restkit:portable-column');
const FITTED = Symbol.for('nest-restkit:fitted-column');
const ONLY_IF_MISSING = 'only if missing';

/**
 * A decorator runs before any data source exists, and TypeORM has no hook between reading a column's
 * type and refusing it. `build` is where a column first meets its database, so that is wrapped, once.
 * Each data source has its own metadata, and columns that aren't marked pass through untouched.
 */
function fitOnBuild(): void {
  const { prototype } = ColumnMetadata;
  if (PORTABLE in prototype) return;
  const build = Reflect.get(prototype, 'build');
  Object.defineProperty(prototype, PORTABLE, { value: true });
  prototype.build = function (this: ColumnMetadata, dataSource: DataSource): ColumnMetadata {
    const { target, propertyName } = this;
    const mark: unknown =
      typeof target === 'function' &&
      Reflect.getOwnMetadata(PORTABLE, target.prototype as object, propertyName);
    if (mark && !(FITTED in this)) {
      Object.defineProperty(this, FITTED, { value: true });
      const generation = getMetadataArgsStorage().findGenerated(target, propertyName);
      fitColumn(this, dataSource, generation?.strategy === 'increment', mark === ONLY_IF_MISSING);
    }
    return build.call(this, dataSource);
  };
}

/** Lets a column take the type that suits whichever database its entity ends up on. */
export function Portable(): PropertyDecorator {
  fitOnBuild();
  return Reflect.metadata(PORTABLE, true);
}

/** After `Portable()`: keeps the declared type wherever the database has it, for a table that exists already. */
export function AsDeclared(): PropertyDecorator {
  fitOnBuild();
  return Reflect.metadata(PORTABLE, ONLY_IF_MISSING);
}
