import type { Type } from '@nestjs/common';
import { errorResponses } from '../../core/openapi/error-schema';
import { Components } from '../../core/openapi/named-schema';
import { documentErrorBody, documentParameters, documentResponses } from '../../core/openapi/patch';
import type { Parameter, Schema } from '../../core/openapi/schema';
import type { Route } from '../../core/routes/route';
import type { Protocol, ProtocolRules } from '../../protocols/protocol';
import type { ListRules } from '../../resource/model';
import { resultSchema } from '../../resource/openapi/result-schema';
import type { ArrayRules } from '../sources/array';

function freeText(name: string, description: string): Parameter {
  return {
    name,
    in: 'query',
    required: false,
    description,
    schema: { type: 'array', items: { type: 'string' } },
  };
}

/** Without an entity, only the names in the configuration are known, and they needn't be all. */
export function inferredParameters(protocol: Protocol, rules: ArrayRules): Parameter[] {
  const { select, sortableColumns, expose, ignoreSelectInQueryParam } = rules.options;
  const listed = protocol.parameters('list', rules);
  if (!listed.some(({ name }) => name === 'count')) return listed;
  const open = [
    ...(sortableColumns || expose === 'listed' ? [] : [freeText('sortBy', '`column:ASC` or `column:DESC`.')]),
    ...(select || ignoreSelectInQueryParam ? [] : [freeText('select', 'Answers with these fields only.')]),
  ];
  return [...listed.filter(({ name }) => !open.some((each) => each.name === name)), ...open];
}

function documentAnswers(
  route: Route,
  protocol: Protocol,
  rules: ProtocolRules,
  rowOf: (components: Components) => Schema,
): void {
  const components = new Components(route.controller);
  const chosen = Reflect.getMetadata('__httpCode__', route.handler) as number | undefined;
  documentResponses(route, {
    [chosen ?? (route.method === 'POST' ? 201 : 200)]: {
      description: 'One page.',
      schema: protocol.pageSchema(rowOf(components), rules, components),
    },
    ...errorResponses([400]),
  });
  if (protocol.errorSchema) documentErrorBody(route, protocol.errorSchema.bind(protocol));
}

export function documentEntityRoute(route: Route, protocol: Protocol, rules: ListRules): void {
  // Each route has its own relations and fields, so each has its own schema.
  const method = route.methodName.replace(/^./, (first) => first.toUpperCase());
  const name = `${route.controller.name.replace(/Controller$/, '')}${method}Row`;
  documentParameters(route, protocol.parameters('list', rules));
  documentAnswers(route, protocol, rules, (components) => components.ref(name, () => resultSchema(rules)));
  documentResponses(route, errorResponses([503]));
}

export function documentArrayRoute(route: Route, protocol: Protocol, rules: ArrayRules, item?: Type): void {
  documentParameters(route, inferredParameters(protocol, rules));
  documentAnswers(route, protocol, rules, (components) =>
    item ? components.model(item) : { type: 'object', additionalProperties: true },
  );
}
