import { Inject, Injectable, StreamableFile } from '@nestjs/common';
import type { RequestContext } from '../../core/context';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import { Components } from '../../core/openapi/named-schema';
import { documentErrorBody, documentResponses } from '../../core/openapi/patch';
import { DECORATORS } from '../../core/openapi/swagger-keys';
import { getHeader } from '../../core/response-headers';
import { PAGINATED_ROUTE, PRESENTED } from '../../core/routes/metadata-keys';
import { NEST } from '../../core/routes/nest-metadata';
import { Pipeline } from '../../core/routes/pipeline';
import { type Route, routeMetadata } from '../../core/routes/route';
import { envelopeError, envelopeErrorSchema } from './errors';
import { envelopeOfPage, isPage } from './pages';
import { BlankReturnMessageDto, GenericReturnMessageDto, isEnvelope } from './return-message.dto';
import { ENVELOPE_OPTIONS, USE_ENVELOPE } from './use-envelope.decorator';

/** The options of `EnvelopeModule.forRoot()`. */
export interface EnvelopeOptions {
  /** False leaves it to `@UseEnvelope()`. Default: true, which is every error and every hand-written route. */
  everywhere?: boolean;
}

/** A protocol shapes what these routes answer. */
const PROTOCOL_METADATA = [PRESENTED, PAGINATED_ROUTE];

/** What these routes return is read by Nest, not sent. */
const NO_BODY_METADATA = [NEST.sse, NEST.redirect, NEST.render];

function isJson(result: unknown, context: RequestContext): boolean {
  if (result instanceof StreamableFile || ArrayBuffer.isView(result)) return false;
  const { pipe, getReader } = (result ?? {}) as { pipe?: unknown; getReader?: unknown };
  if (typeof pipe === 'function' || typeof getReader === 'function' || result === context.response)
    return false;
  const type = getHeader(context, 'content-type');
  return type === undefined || /^application\/json\b/i.test(type);
}

function wrap(result: unknown, context: RequestContext): unknown {
  const status = context.raw.statusCode;
  if (status === 204 || status === 304 || isEnvelope(result) || !isJson(result, context)) return result;
  return isPage(result)
    ? envelopeOfPage(status, result)
    : new GenericReturnMessageDto(status, undefined, result);
}

function document(route: Route): void {
  const documented = routeMetadata<object>(route, DECORATORS.API_RESPONSE) ?? {};
  const status = routeMetadata<number>(route, NEST.httpCode) ?? (route.method === 'POST' ? 201 : 200);
  if (status === 204 || Object.keys(documented).some((each) => Number(each) < 400)) return;
  const envelope = new Components(route.controller).model(BlankReturnMessageDto);
  const schema = { allOf: [envelope, { type: 'object' as const, properties: { data: {} } }] };
  documentResponses(route, { [status]: { description: 'Success.', schema } });
}

/** Joins the envelope to the application's request pipeline. */
@Injectable()
export class EnvelopeSteps {
  private readonly everywhere: boolean;

  constructor(@Inject(ENVELOPE_OPTIONS) options: EnvelopeOptions, pipeline: Pipeline) {
    assertKnownOptions('EnvelopeModule.forRoot()', options, ['everywhere']);
    this.everywhere = options.everywhere ?? true;
    pipeline.trackRoutes();
    pipeline.addStep('envelope', (route) => (this.wraps(route) ? { after: wrap } : undefined));
    pipeline.addErrorStep('present', (error, { target }) =>
      (target ? this.isOn(target as Route) : this.everywhere) ? envelopeError(error) : error,
    );
    pipeline.eachRoute((route) => {
      if (this.isOn(route)) documentErrorBody(route, envelopeErrorSchema);
      if (this.wraps(route)) document(route);
    });
  }

  private isOn(route: Route): boolean {
    return routeMetadata<boolean>(route, USE_ENVELOPE) ?? this.everywhere;
  }

  private wraps(route: Route): boolean {
    return (
      this.isOn(route) &&
      ![...PROTOCOL_METADATA, ...NO_BODY_METADATA].some((key) => routeMetadata(route, key))
    );
  }
}
