// Holds an application to its OpenAPI document. The suite and the sample's test both use it.
import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2019.js';
import addFormats from 'ajv-formats';

const ajv = new Ajv({ allErrors: true, strictTypes: false, keywords: ['example'] });
addFormats(ajv).addFormat('decimal', /^-?\d+(\.\d+)?$/);
const compiled = new Map();

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** Each operation, named like `GET /posts/{id}`. */
export function operationsOf(document) {
  return Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      name: `${method.toUpperCase()} ${path}`,
    })),
  );
}

const repeatsIn = (values) => values.filter((value, index) => values.indexOf(value) !== index);

/** What a validator finds, and what the specification demands beyond its JSON Schema. */
export async function documentFaults(document) {
  const { valid, errors } = await new Validator().validate(JSON.parse(JSON.stringify(document)));
  const operations = operationsOf(document);
  const pathFaults = ({ name, parameters }) => {
    const inPath = [...name.matchAll(/{(\w+)}/g)].map((match) => match[1]);
    const listed = parameters.filter((each) => each.in === 'path').map((each) => each.name);
    return inPath.sort().join() === listed.sort().join()
      ? []
      : [`${name} lists the path parameters ${listed}`];
  };
  return [
    ...(valid ? [] : [errors].flat().map((error) => JSON.stringify(error))),
    ...repeatsIn(operations.map(({ operationId }) => operationId)).map((id) => `${id} names two operations`),
    ...operations.flatMap(pathFaults),
    ...operations.flatMap(({ name, parameters }) =>
      repeatsIn(parameters.map((each) => `${each.in} ${each.name}`)).map((each) => `${name} repeats ${each}`),
    ),
  ];
}

/** The schema with its references filled in, refusing the properties that it doesn't name. */
function closed(document, given, { partial, isPart = false }) {
  const name = given.$ref?.split('/').pop();
  const schema = { ...(name ? document.components.schemas[name] : given) };
  const inner = (each) => closed(document, each, { partial });
  if (schema.items) schema.items = inner(schema.items);
  if (schema.properties) schema.properties = mapValues(schema.properties, inner);
  for (const choice of ['oneOf', 'anyOf']) if (schema[choice]) schema[choice] = schema[choice].map(inner);
  if (schema.allOf)
    schema.allOf = schema.allOf.map((part) => closed(document, part, { partial, isPart: true }));
  // In OpenAPI 3.0 these are flags beside the bound; in JSON Schema they are the bound.
  for (const [flag, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' }))
    if (schema[flag] === true) schema[flag] = schema[bound];
  if (partial) delete schema.required;
  const isObject = schema.properties ?? schema.allOf;
  return isObject && !isPart && !schema.additionalProperties
    ? { ...schema, unevaluatedProperties: false }
    : schema;
}

/** @param partial Whether required properties may be missing, as they are after `select`. */
export function valueFaults(document, schema, value, partial = false) {
  const key = JSON.stringify(closed(document, schema, { partial }));
  if (!compiled.has(key)) compiled.set(key, ajv.compile(JSON.parse(key)));
  const validate = compiled.get(key);
  return validate(value)
    ? []
    : validate.errors.map((each) => `${each.instancePath} ${each.message} ${JSON.stringify(each.params)}`);
}

/** A fixed segment wins over a parameter. */
export function operationAt(document, method, url) {
  const segments = url.split('?')[0].split('/');
  const fits = (parts) =>
    parts.length === segments.length &&
    parts.every((part, index) => part[0] === '{' || part === segments[index]);
  const [path] = Object.keys(document.paths)
    .filter((each) => document.paths[each][method.toLowerCase()] && fits(each.split('/')))
    .sort((a, b) => a.split('{').length - b.split('{').length);
  return path && { ...document.paths[path][method.toLowerCase()], name: `${method} ${path}` };
}

/**
 * Where one request and its answer depart from the document.
 * @param options.byDefault Whether the `default` response may stand in for the answer's status.
 */
export function exchangeFaults(document, { method, url, body }, answer, { byDefault = false } = {}) {
  const operation = operationAt(document, method, url);
  if (!operation) return ['the route is undocumented'];
  const response = operation.responses[answer.status] ?? (byDefault && operation.responses.default);
  if (!response) return [`${answer.status} is undocumented`];
  const faults = [];

  const query = new URLSearchParams(url.split('?')[1]);
  if (answer.status < 400) {
    for (const name of query.keys())
      if (!operation.parameters.some((each) => each.name === name)) faults.push(`${name} is undocumented`);
    const accepted = operation.requestBody?.content['application/json'].schema;
    // An import succeeds with bad rows too.
    if (body !== undefined && !url.endsWith('/import'))
      faults.push(...valueFaults(document, accepted, body).map((each) => `request${each}`));
  }
  for (const name of Object.keys(response.headers ?? {}))
    if (!answer.headers.has(name) && !Array.isArray(body)) faults.push(`the header ${name} is missing`);

  if (answer.text === '' && !response.content) return faults;
  const type = answer.headers.get('content-type')?.split(';')[0];
  const schema = response.content?.[type]?.schema;
  if (!schema) return [...faults, `a body of type ${type} is undocumented`];
  const value = /^application\/(problem\+)?json$/.test(type) ? JSON.parse(answer.text) : answer.text;
  return [...faults, ...valueFaults(document, schema, value, query.has('select') || query.has('fields'))];
}
