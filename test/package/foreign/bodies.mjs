// Bodies for entities that nobody here has read: values by the OpenAPI document, links by the tables.
import { randomUUID } from 'node:crypto';

let count = 0;

function textFor(name, { format, maxLength = 16 }) {
  const byFormat = {
    'date-time': '2024-02-29T12:34:56.000Z',
    date: '2024-02-29',
    uuid: randomUUID(),
    decimal: '1',
    int64: '1',
    byte: 'AQID',
  };
  if (format in byFormat) return byFormat[format];
  return format === 'email' || /email/i.test(name)
    ? `a${++count}@example.com`
    : `text${++count}`.slice(-maxLength);
}

function valueFor(document, name, given) {
  const schema = given.$ref ? document.components.schemas[given.$ref.split('/').pop()] : given;
  if (schema.enum) return schema.enum[0];
  if (schema.oneOf) return valueFor(document, name, schema.oneOf[0]);
  if (schema.type === 'string') return textFor(name, schema);
  if (schema.type === 'integer' || schema.type === 'number') return ++count;
  if (schema.type === 'boolean') return true;
  if (schema.type === 'array') return [];
  if (schema.type !== 'object') return [];
  const properties = Object.entries(schema.properties ?? {});
  return Object.fromEntries(properties.map(([key, each]) => [key, valueFor(document, key, each)]));
}

/** The rows of a table as the driver gives them, in a stable order. */
export async function rawRows(dataSource, { tableName }) {
  const rows = await dataSource.query(`SELECT * FROM ${dataSource.driver.escape(tableName)}`);
  return rows.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
}

/** A value for each documented property. A link leads to a stored row, or is left out while there is none. */
export async function bodyFor(document, dataSource, { entity, path }) {
  const { schema } = document.paths[`/${path}`].post.requestBody.content['application/json'];
  const body = valueFor(document, path, schema);
  const table = dataSource.getMetadata(entity);
  for (const {
    propertyName,
    isOwning,
    inverseEntityMetadata,
    joinColumns,
    isManyToMany,
  } of table.relations) {
    if (!isOwning || isManyToMany) continue;
    const [parent] = await rawRows(dataSource, inverseEntityMetadata);
    for (const { databaseName, referencedColumn } of joinColumns) {
      const spellings = [
        ...table.columns.filter((column) => column.databaseName === databaseName),
        ...table.relationIds.filter(({ relation }) => relation.propertyName === propertyName),
      ];
      const key = parent?.[referencedColumn.databaseName];
      for (const name of [propertyName, ...spellings.map((column) => column.propertyName)])
        if (name in body) body[name] = key && typeof body[name] === 'string' ? String(key) : key;
    }
  }
  return body;
}
