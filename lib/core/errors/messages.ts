/**
 * Every sentence that the library says to a client, in English.
 *
 * The part of a key before the dot is the stable `code` that clients see. A sentence uses plain
 * `{argument}` placeholders only, so it is valid ICU and needs no formatter without `I18nModule`.
 * `{field}` is the label of the field at fault.
 */
export const MESSAGES = {
  // Names
  unknown_field: 'Unknown field "{name}".',
  'unknown_field.suggestion': 'Unknown field "{name}". Did you mean "{suggestion}"?',
  'unknown_field.allowed': 'Unknown field "{name}". Allowed: {allowed}.',
  unknown_relation: 'Unknown relation "{name}".',
  'unknown_relation.suggestion': 'Unknown relation "{name}". Did you mean "{suggestion}"?',
  'unknown_relation.allowed': 'Unknown relation "{name}". Allowed: {allowed}.',

  // Queries
  unknown_operator: 'Unknown operator "{operator}". Allowed: {allowed}.',
  operator_not_allowed: 'The operator "{operator}" is not allowed on {field}. Allowed: {allowed}.',
  'operator_not_allowed.period': '{field} is no date or timestamp, so it has no periods.',
  operator_unsupported: 'This database does not support the operator "{operator}".',
  invalid_syntax: '{field} is malformed. Expected: {expected}',
  'invalid_syntax.position': '{field} is malformed at position {position}. Expected: {expected}',
  'invalid_syntax.json': '{field} is not valid JSON.',
  repeated_parameter: '{field} can be given only once.',
  conflicting_parameters: '{field} cannot be combined with {other}.',
  not_permitted: '{field} is not permitted here.',
  'not_permitted.idle': '{field} would have no effect on which rows are deleted.',
  'not_permitted.blank': '{field} holds an empty condition.',
  'not_permitted.time_zone': '{field} applies only to a period in groupBy, such as createdAt:day.',
  'not_permitted.to_one': '{field} leads to a single row, which cannot be limited, sorted or filtered.',
  'not_permitted.fixed_list': 'The rows of {relation} cannot be counted, limited, sorted or filtered here.',
  'conflicting_parameters.partial':
    '{field} may be only a part of its list, as the URL limits or filters it. Name it in $partial, or send the whole list without those parameters.',
  'not_permitted.join': '{field} can have conditions only on the fields of {relation}.',
  value_count: '{field} needs exactly {count} values.',
  invalid_quantifier: '{field} does not go through a to-many relation, so it takes no quantifier.',
  incompatible_fields: 'The fields of "{name}" must be single values of one type.',
  invalid_cursor: 'The cursor is not valid.',
  'invalid_cursor.sort': 'The cursor belongs to another sort order.',
  'invalid_cursor.unavailable': 'Cursors are not available here.',
  filter_required: 'This request needs a filter.',
  'limit_exceeded.conditions': 'A query may have at most {max} conditions (maxConditions).',
  'limit_exceeded.nesting': '{field} may be nested at most {max} levels deep (maxNesting).',
  'limit_exceeded.relations': 'A path may go through at most {max} relations (maxRelationDepth).',
  'limit_exceeded.to_many': '{field} may go through at most {max} to-many relations (maxToManyDepth).',
  'limit_exceeded.values': '{field} may have at most {max} values (maxListValues).',
  'limit_exceeded.page': 'A page may have at most {max} rows (maxLimit).',
  'limit_exceeded.bulk': 'A request may write at most {max} rows (maxBulkRows).',
  'limit_exceeded.included': 'A response may include at most {max} related rows (maxIncludedRows).',
  'limit_exceeded.groups': 'A report may have at most {max} groups (maxGroups).',
  'limit_exceeded.periods': '{field} may have at most {max} periods.',
  'limit_exceeded.years': 'The rows lie in more than {max} different years. Narrow them with a filter.',
  'limit_exceeded.columns': 'A file may have at most {max} columns.',
  'limit_exceeded.body': 'The body may have at most {max} bytes (maxBodyBytes).',
  'limit_exceeded.bytes': 'A response may have at most {max} bytes (maxResponseBytes).',

  // Values
  required: '{field} is required.',
  'required.content': '{field} cannot be empty.',
  not_nullable: '{field} cannot be null.',
  invalid_value: '{field} is not valid.',
  'invalid_value.text': '{field} must be text.',
  'invalid_value.characters': '{field} contains a character that cannot be stored.',
  'invalid_value.integer': '{field} must be a whole number.',
  'invalid_value.number': '{field} must be a number.',
  'invalid_value.inexact': '{field} is too large for a JSON number. Send it as text.',
  'invalid_value.boolean': '{field} must be true or false.',
  'invalid_value.date': '{field} must be a date such as 2024-12-31.',
  'invalid_value.time': '{field} must be a time such as 23:59:00.',
  'invalid_value.timestamp': '{field} must be a timestamp such as 2024-12-31T23:59:00Z.',
  'invalid_value.time_zone':
    '{field} must be a time zone such as Europe/Berlin, or an offset such as +05:30.',
  'invalid_value.uuid': '{field} must be a UUID.',
  'invalid_value.enum': '{field} must be one of: {allowed}.',
  'invalid_value.array': '{field} must be an array.',
  'invalid_value.object': '{field} must be an object.',
  'invalid_value.encoding': 'Unknown encoding "{name}". Use a name such as utf-8 or windows-1252.',
  'invalid_value.base64': '{field} must be base64 text.',
  'invalid_value.list_item': '{field} cannot be empty or contain a comma.',
  'invalid_value.key': '{field} cannot be used in a path.',
  'invalid_value.pattern': '{field} must be a valid regular expression.',
  'invalid_value.pattern_cost': '{field} is too complex a regular expression.',
  'invalid_value.database': 'The database cannot process one of the values.',
  too_long: '{field} may have at most {max} characters.',
  'too_long.bytes': '{field} may have at most {max} bytes.',
  out_of_range: '{field} must be between {min} and {max}.',
  'out_of_range.min': '{field} must be at least {min}.',
  too_many_digits: '{field} may have at most {whole} digits before the decimal point and {scale} after it.',
  'too_many_digits.total': '{field} may have at most {max} significant digits.',

  // Writes
  key_mismatch: '{field} differs from the key in the path.',
  conflicting_link: '{field} and {other} name different rows.',
  repeated_key: '{field} names the same row twice.',
  missing_reference: '{field} refers to a row that does not exist.',
  'missing_reference.unnamed': 'The request refers to a row that does not exist.',
  duplicate: 'A row with this {field} already exists.',
  'duplicate.deleted': 'A deleted row has this {field}. Restore or purge that row first.',
  'duplicate.unnamed': 'Such a row already exists.',
  'duplicate.root': 'The tree already has a root.',
  still_referenced: 'Other rows still refer to this {entity}.',
  check_failed: 'The row breaks the rule {constraint}.',
  row_refused: 'The database refused the row.',
  row_skipped: 'The database did not apply the change to this {entity}.',
  out_of_scope: 'The row would be outside of what you may access.',
  forbidden: 'You may not do this.',
  'forbidden.field': 'You may not change {field}.',
  stale_version: 'This {entity} has changed since you read it.',
  precondition_failed: 'This {entity} does not meet the conditions of the request.',
  hard_delete_forbidden: '{entity} cannot be deleted permanently.',

  // Imported files
  'invalid_file.workbook':
    'The file is a workbook or an archive (.xlsx, .xls, .ods, .zip). Save the sheet as CSV.',
  'invalid_file.binary': 'The file is binary, or in an encoding such as UTF-32. Save it as text in UTF-8.',
  'invalid_file.encoding':
    '{field} on line {line} is not valid {encoding}. Save the file as UTF-8, or name its encoding, such as encoding=windows-1252.',
  'invalid_file.header': 'The file has no header: a line that names its columns, such as {names}.',
  'invalid_file.repeated': 'The header on line {line} names {field} twice.',
  'invalid_file.quote':
    'The row on line {line} has a quote that is not closed, or text after a closing quote.',
  'invalid_file.cells':
    'Line {line} has a cell that the header does not name. Put quotes around a value that holds the delimiter.',
  'invalid_file.json': 'Line {line} is not valid JSON.',
  'ambiguous.encoding':
    '{field} on line {line} is not UTF-8, and its encoding cannot be told. Name it, such as encoding=windows-1252, or save the file as UTF-8.',
  'ambiguous.number':
    '"{value}" in {field} on line {line} can be read as two numbers. Name the decimal separator with decimal=point or decimal=comma.',
  'ambiguous.date':
    '"{value}" in {field} on line {line} can be read as two dates. Name the order with dateOrder=dmy or dateOrder=mdy.',
  damaged_value:
    '{field} is "{value}", which a spreadsheet writes in place of the real value. Enter it again in a cell that is formatted as text.',

  // Requests
  not_found: 'Could not find {entity} with {key} {id}',
  'not_found.criteria': 'Could not find {entity}',
  'not_found.put': 'Could not find {entity} with {key} {id}, and PUT creates no rows here (createOnPut).',
  unreadable_body: 'The body is incomplete or damaged.',
  'unreadable_body.encoding':
    'The body is not valid UTF-8. Send it in that encoding, not in one such as Windows-1252.',
  'unreadable_body.compression': 'Unknown Content-Encoding "{name}". Allowed: {allowed}.',
  invalid_token: 'The token is missing or wrong.',
  unsupported_media_type: 'The Content-Type "{type}" is not accepted here. Allowed: {allowed}.',
  'unsupported_media_type.missing': 'The body has no Content-Type. Allowed: {allowed}.',
  database_unavailable: 'The database is unavailable. Try again later.',
  transaction_conflict: 'The request collided with another one and changed nothing. Try again.',
  deadline_exceeded: 'The request took longer than {timeoutMs} ms.',
  request_aborted: 'The client closed the request.',
} as const;

/** The name of one of the library's sentences for clients. */
export type MessageKey = keyof typeof MESSAGES;
/** The values of a sentence's placeholders, by name. */
export type MessageArguments = Readonly<Record<string, string | number>>;

/** A sentence for a client, kept apart from its wording until the language is known. */
export interface Message {
  readonly key: MessageKey;
  readonly args?: MessageArguments;
}

export function codeOf(key: MessageKey): string {
  return key.split('.', 1)[0];
}

export function inEnglish(key: MessageKey, args: MessageArguments = {}): string {
  return MESSAGES[key].replace(/\{(\w+)\}/g, (placeholder, name: string) =>
    String(args[name] ?? placeholder),
  );
}
