import type { Kind } from '../../query/codecs/codec';
import type { Path } from '../../query/path';
import { code } from '../documentation';

export interface FilterableColumn {
  readonly name: string;
  readonly path: Path;
  readonly operators: readonly string[];
  /** Whether an allow-list chose its operators, so that its type doesn't tell them. */
  readonly isListed: boolean;
}

const SAMPLES: Partial<Record<Kind, string[]>> = {
  integer: ['$gte:10', '$btw:10,20', '$in:1,2,3'],
  bigint: ['$gte:10', '$in:1,2,3'],
  decimal: ['$gte:9.99', '$btw:10,20'],
  float: ['$gte:0.5', '$btw:10,20'],
  text: ['$ilike:part', '$sw:start', '$in:a,"b, c"'],
  boolean: ['$eq:true'],
  date: ['$gte:2024-12-31'],
  time: ['$gte:09:30'],
  timestamp: ['$gte:2024-12-31T09:30:00Z'],
  array: ['$contains:a,b'],
};

/** The kinds that take all the usual operators, which the legend has. */
const NOUNS: Partial<Record<Kind, string>> = {
  integer: 'A whole number.',
  bigint: 'A whole number.',
  decimal: 'A number.',
  float: 'A number.',
  text: 'Text.',
  date: 'A date.',
  time: 'A time.',
  timestamp: 'A timestamp.',
};

const LEGEND: readonly (readonly [operators: readonly string[], meaning: string])[] = [
  [['$eq'], 'equals; a bare value means the same'],
  [['$gt', '$gte', '$lt', '$lte'], 'above, at least, below, at most'],
  [['$btw'], 'between two values, both included'],
  [['$in'], 'one of a list; quote an item that has a comma'],
  [['$ilike', '$sw', '$ew'], 'contains, starts with, ends with, in any case'],
  [['$regex'], 'matches a regular expression'],
  [['$contains', '$overlaps'], 'a list with all, or any, of the values'],
  [['$hasKey'], 'a JSON object with that key'],
  [['$null'], 'is null; it takes no value'],
  [['$not'], 'goes before another operator, and negates it'],
];

function samplesOf({ path: { field }, operators }: FilterableColumn): string[] {
  const { kind, schema } = field.codec;
  const samples = [
    ...(schema.enum ? [`$eq:${String(schema.enum[0])}`] : (SAMPLES[kind] ?? [])),
    ...(field.nullable ? ['$not:$null'] : []),
  ];
  return samples.filter((sample) =>
    sample.split(':').every((word) => !word.startsWith('$') || operators.includes(word)),
  );
}

/** For `filter.<column>`. */
export function describeColumn(column: FilterableColumn): string {
  const { path, operators, isListed } = column;
  const { kind, schema } = path.field.codec;
  const typeNoun = path.field.counted ? 'The number of related rows.' : NOUNS[kind];
  const noun = schema.enum ? `One of ${code(schema.enum.map(String))}.` : typeNoun;
  const samples = samplesOf(column);
  return [
    schema.enum || !isListed ? noun : '',
    isListed || !noun ? `Operators: ${code(operators)}.` : '',
    samples.length > 0 ? `For example ${code(samples)}.` : '',
    kind === 'json' && !path.json ? `Reach into it with \`filter.${path.name}.key\`.` : '',
    path.hops.some((hop) => hop.many)
      ? 'Some related row must match, unless it starts with `$all:` or `$none:`.'
      : '',
  ]
    .filter(Boolean)
    .join(' ');
}

/** An expression that this very list accepts, if its columns give one. */
function sampleExpression(columns: readonly FilterableColumn[]): string {
  const terms = columns.flatMap((column) =>
    samplesOf(column)
      .filter((sample) => !/[\s"'()]/.test(sample))
      .slice(0, 1)
      .map((sample) => `${column.name}=${sample}`),
  );
  return terms.length > 1 ? `, such as \`${terms[0]} OR ${terms[1]}\`` : '';
}

/** For `filter`, which comes before the columns and so teaches the syntax of them all. */
export function describeSyntax(columns: readonly FilterableColumn[]): string {
  const offered = new Set(columns.flatMap(({ operators }) => operators));
  const legend = LEGEND.flatMap(([operators, meaning]) =>
    operators.some((each) => offered.has(each)) ? `- ${code(operators)}: ${meaning}` : [],
  );
  return [
    'Each `filter.<column>` takes `$operator:value`. All filters must hold, but a repeat that starts with `$or:` is an alternative.',
    legend.join('\n'),
    `This parameter joins such filters with \`AND\`, \`OR\`, \`NOT\` and brackets${sampleExpression(columns)}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
