import { COUNT } from '../../../query/annotations';
import type { AllowList } from '../../../query/check/allow-list';
import { outlinesOf } from '../../../resource/body/dto/dto';
import type { Outline } from '../../../resource/body/dto/outline';
import { serializationOf } from '../../../resource/fields/serialization';
import type { Resource, Selection } from '../../../resource/model';
import { isMapped } from '../../../resource/row-shape';
import type { ColumnMetadata, Entity } from '../../../resource/typeorm';
import { guardJson, guardText, isSpreadsheetDamage } from './formulas';

export const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t' } as const;

/** Without it Excel reads UTF-8 as the machine's legacy code page. */
const BYTE_ORDER_MARK = '\uFEFF';
/** Empty text has them too, which tells it from null. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$|^$/;

/** A number that a spreadsheet with decimal commas would save just so, for one that is a thousand times as large. */
const LOOKS_GROUPED = /^-?[1-9]\d{0,2}\.\d{3}$/;

/** The keys that lead to a cell's value in an answered row. */
type Column = readonly string[];

function keysOf(
  resource: Resource,
  { embeddedMetadata, propertyName }: Pick<ColumnMetadata, 'embeddedMetadata' | 'propertyName'>,
): Column {
  const { name } = serializationOf(embeddedMetadata?.type ?? resource.metadata.target, propertyName);
  return [...(embeddedMetadata?.parentPropertyNames ?? []), name];
}

/** From the selection rather than from a row, whose to-one relations may be null. */
function columnsOf(
  resource: Resource,
  { fields = resource.loadedFields, includes, counts = [] }: Selection,
  allowList: AllowList,
): Column[] {
  const own = fields.filter((field) => allowList.shows(field)).map((field) => keysOf(resource, field.column));
  const related = includes.flatMap(({ relation, selection }) => {
    const keys = keysOf(resource, relation.metadata);
    const isOneCell = relation.many || serializationOf(resource.metadata.target, relation.name).transformed;
    return isOneCell
      ? [keys]
      : columnsOf(relation.target, selection, allowList).map((below) => [...keys, ...below]);
  });
  return [...own, ...related, ...counts.flatMap(({ counted }) => (counted ? [[COUNT, counted.name]] : []))];
}

/** The columns as a DTO's outline has them: only its keys, in its order. */
function within(outline: Outline, columns: readonly Column[]): Column[] {
  return [...(outline ?? [])].flatMap(([key, inner]) => {
    const below = columns.filter((keys) => keys[0] === key && keys.length > 1).map((keys) => keys.slice(1));
    return inner && below.length > 0 ? within(inner, below).map((keys) => [key, ...keys]) : [[key]];
  });
}

function answeredColumns(resource: Resource, selection: Selection, allowList: AllowList): Column[] {
  const columns = columnsOf(resource, selection, allowList);
  const result = resource.settings.dto?.result;
  if (!result) return columns;
  const isSelected = ([key]: Column): boolean =>
    !isMapped(resource, key) || columns.some(([first]) => first === key);
  const counts = columns.filter((keys) => keys.includes(COUNT));
  return [...within(outlinesOf(result).output, columns).filter(isSelected), ...counts];
}

/** `toJSON` may also be a key of stored JSON. */
function asJson(value: unknown): unknown {
  const { toJSON } = (typeof value === 'object' && value ? value : {}) as { toJSON?: unknown };
  return typeof toJSON === 'function' ? toJSON.call(value) : value;
}

/** The JSON columns among those of `columnsOf`. */
function jsonColumnsOf(resource: Resource, { includes }: Selection): Column[] {
  return [
    ...[...resource.fields.values()].flatMap((field) =>
      field.codec.kind === 'json' ? [keysOf(resource, field.column)] : [],
    ),
    ...includes.flatMap(({ relation, selection }) =>
      jsonColumnsOf(relation.target, selection).map((below) => [
        ...keysOf(resource, relation.metadata),
        ...below,
      ]),
    ),
  ];
}

/** @param isJson Text is written as JSON too, or `"12"` would come back as 12. */
function csvCell(given: unknown, isJson: boolean): string {
  const value = asJson(given);
  if (value === null || value === undefined) return '';
  if (typeof value !== 'string' && typeof value !== 'object') return String(value);
  const text = typeof value === 'string' && !isJson ? guardText(value) : guardJson(JSON.stringify(value));
  // In quotes, an import takes `1.2E+15` for the text that it is.
  return NEEDS_QUOTES.test(text) || isSpreadsheetDamage(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Writes batches of answered rows as one CSV file, by RFC 4180. */
export class CsvWriter {
  private columns?: Column[];
  private holdsJson: boolean[] = [];

  constructor(
    private readonly resource: Resource,
    private readonly selection: Selection,
    /** The caller's. */
    private readonly allowList: AllowList,
    private readonly delimiter: string,
  ) {}

  write(rows: readonly Entity[]): string {
    let text = '';
    if (!this.columns) {
      this.columns = this.withComputed(answeredColumns(this.resource, this.selection, this.allowList), rows);
      text = BYTE_ORDER_MARK + this.line(this.columns.map((keys) => keys.join('.')));
      const json = new Set(jsonColumnsOf(this.resource, this.selection).map((keys) => keys.join('.')));
      this.holdsJson = this.columns.map((keys) => json.has(keys.join('.')));
    }
    for (const row of rows) {
      text += this.line(
        this.columns.map((keys) =>
          keys.reduce<unknown>((value, key) => (value as Entity | null | undefined)?.[key], row),
        ),
      );
    }
    return text;
  }

  private line(values: readonly unknown[]): string {
    const cells = values.map((value, index) => csvCell(value, this.holdsJson[index]));
    // Without commas between the cells, only quotes tell an import that the point is a decimal one.
    const hasCommas = this.delimiter === ',' && cells.length > 1;
    const marked = hasCommas ? cells : cells.map((cell) => (LOOKS_GROUPED.test(cell) ? `"${cell}"` : cell));
    // A lone empty cell would be an empty line, which readers skip.
    return `${marked.join(this.delimiter) || '""'}\r\n`;
  }

  /** Hooks and getters add properties that only the rows show. */
  private withComputed(columns: readonly Column[], rows: readonly Entity[]): Column[] {
    const known = new Set(columns.map(([first]) => first));
    const added = new Set(
      rows.flatMap((row) => Object.keys(row).filter((key) => !known.has(key) && row[key] !== undefined)),
    );
    return [...columns, ...[...added].map((key) => [key])];
  }
}
