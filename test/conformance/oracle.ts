// What is true of a mapping by its raw tables and by TypeORM's repository. Nothing here asks the library.
import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { heard, type Mapping, optionsOf } from './mappings/mapping';

const isObject = (value: any) => value?.constructor === Object;
const byText = (a: unknown, b: unknown) => JSON.stringify(a).localeCompare(JSON.stringify(b));
export const valueAt = (row: any, path: string) => path.split('.').reduce((at, name) => at?.[name], row);
const objectWith = (path: string, value: unknown) =>
  path.split('.').reduceRight((inner, name) => ({ [name]: inner }), value);

export function merged(...parts: any[]) {
  const all = {};
  for (const [name, value] of parts.flatMap((part) => Object.entries(part ?? {})))
    all[name] = isObject(value) && isObject(all[name]) ? merged(all[name], value) : value;
  return all as any;
}

/** With its keys and lists in one order, as no order of related rows is promised. */
export function ordered(value: any) {
  if (Array.isArray(value)) return value.map(ordered).sort(byText);
  if (!isObject(value)) return value;
  const names = Object.keys(value).sort();
  return Object.fromEntries(names.map((name) => [name, ordered(value[name])]));
}

/** Gives the values to an entity as a program would, with an instance for each embedded object. */
function fill(entity: any, data: object, { embeddeds }: Pick<EntityMetadata, 'embeddeds'>) {
  for (const [name, value] of Object.entries(data)) {
    const embedded = embeddeds.find(({ propertyName }) => propertyName === name);
    entity[name] = embedded ? fill(entity[name] ?? embedded.create(), value, embedded) : value;
  }
  return entity;
}

export class Oracle {
  readonly metadata: EntityMetadata;
  readonly extras: string[];
  private readonly closed: string[];
  private readonly relations: string[];

  constructor(
    private readonly dataSource: DataSource,
    private readonly mapping: Mapping,
  ) {
    const { hidden = [], writeOnly = [], relations = [] } = optionsOf(mapping);
    this.metadata = dataSource.getMetadata(mapping.entity);
    this.extras = mapping.traits.flatMap(({ extras = [] }) => extras);
    this.closed = [...hidden, ...writeOnly];
    this.relations = relations;
  }

  insert(data: object, manager = this.dataSource.manager) {
    const entity = fill(this.metadata.create(), JSON.parse(JSON.stringify(data)), this.metadata);
    return manager.save(this.mapping.entity, entity);
  }

  async update(title: string, data: object, manager: EntityManager) {
    const [entity] = await this.find({ title }, manager);
    await manager.save(this.mapping.entity, fill(entity, JSON.parse(JSON.stringify(data)), this.metadata));
  }

  async remove(title: string, manager: EntityManager) {
    const entity = await manager.findOneByOrFail(this.mapping.entity, { title });
    await manager[this.metadata.deleteDateColumn ? 'softRemove' : 'remove'](this.mapping.entity, entity);
  }

  /** The rows that TypeORM finds, as JSON and without what is hidden. */
  async answers(where = {}) {
    const rows = await Promise.all((await this.find(where)).map((entity) => this.shown(entity)));
    return ordered(JSON.parse(JSON.stringify(rows)));
  }

  /** The raw rows of each table that the mapping can write. */
  async tables(manager = this.dataSource.manager) {
    const { driver } = this.dataSource;
    const tables: Record<string, any[]> = {};
    for (const { tableName } of this.written())
      tables[tableName] ??= (await manager.query(`SELECT * FROM ${driver.escape(tableName)}`))
        .map((row) => ({ ...row }))
        .sort(byText);
    return tables;
  }

  /** The tables after `work` and the listeners of writes that ran, but for values that differ from run to run. */
  async outcomeOf(work: () => Promise<unknown>, manager = this.dataSource.manager) {
    heard.length = 0;
    await work();
    const listeners = heard.filter((line) => !line.startsWith('AfterLoad')).sort();
    return { listeners, tables: this.comparable(await this.tables(manager)) };
  }

  /** The outcome of TypeORM's own `work`, which is then rolled back. */
  async dryRun(work: (manager: EntityManager) => Promise<unknown>) {
    const runner = this.dataSource.createQueryRunner();
    await runner.startTransaction();
    try {
      return await this.outcomeOf(() => work(runner.manager), runner.manager);
    } finally {
      await runner.rollbackTransaction();
      await runner.release();
    }
  }

  private find(where: object, manager = this.dataSource.manager): Promise<any[]> {
    const relations = merged(...this.relations.map((path) => objectWith(path, true)));
    return manager.find(this.mapping.entity, { where, relations });
  }

  private columnsOf(entity: any, { columns, relationIds }: EntityMetadata) {
    const values = columns
      .filter(
        ({ isSelect, isVirtual, propertyPath }) =>
          isSelect && !isVirtual && !this.closed.includes(propertyPath),
      )
      .map(({ propertyPath }) => objectWith(propertyPath, valueAt(entity, propertyPath)));
    // For an empty link to a composite key, TypeORM gives an object of nulls. An answer has null.
    const isEmpty = (id: any) => isObject(id) && Object.values(id).every((part) => part === null);
    const ids = relationIds.map(({ propertyName: name }) => ({
      [name]: isEmpty(entity[name]) ? null : entity[name],
    }));
    const extras = this.extras.map((name) => ({ [name]: entity[name] }));
    return merged(...values, ...ids, ...extras);
  }

  private async shown(entity: any) {
    const parts = [];
    for (const path of this.relations) {
      const target = this.metadata.findRelationWithPropertyPath(path)!.inverseEntityMetadata;
      const related = await valueAt(entity, path);
      const show = (row: any) => row && this.columnsOf(row, target);
      parts.push(objectWith(path, Array.isArray(related) ? related.map(show) : show(related)));
    }
    return merged(this.columnsOf(entity, this.metadata), ...parts);
  }

  private written(): EntityMetadata[] {
    const { manyToManyRelations, closureJunctionTable } = this.metadata;
    return [
      this.metadata.parentEntityMetadata ?? this.metadata,
      ...this.mapping.others.map((entity) => this.dataSource.getMetadata(entity)),
      ...manyToManyRelations.map(({ junctionEntityMetadata }) => junctionEntityMetadata!),
      ...(closureJunctionTable ? [closureJunctionTable] : []),
    ];
  }

  /** A generated value becomes the title of its row, and a date or version only tells whether it is set. */
  private comparable(tables: Record<string, any[]>) {
    const own = tables[this.metadata.tableName];
    const plain = (column: EntityMetadata['columns'][0], value: unknown) => {
      const source = column.referencedColumn ?? column;
      if (source.isGenerated && source.entityMetadata.tableName === this.metadata.tableName)
        return own.find((row) => row[source.databaseName] === value)?.title ?? value;
      const isStamp = column.isCreateDate || column.isUpdateDate || column.isDeleteDate || column.isVersion;
      return isStamp ? value !== null : value;
    };
    const entries = Object.entries(tables).map(([name, rows]) => {
      const { columns } = this.written().find(({ tableName }) => tableName === name)!;
      const cell = (row, column) => [column.databaseName, plain(column, row[column.databaseName])];
      return [name, rows.map((row) => Object.fromEntries(columns.map((column) => cell(row, column))))];
    });
    return ordered(Object.fromEntries(entries));
  }
}
