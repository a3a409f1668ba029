import { Inject, Injectable } from '@nestjs/common';
import type { RequestContext } from '../core/context';
import { documentParameters } from '../core/openapi/patch';
import type { Parameter } from '../core/openapi/schema';
import { LOCALE_PARAMETERS } from '../core/routes/known-parameters';
import { NEST } from '../core/routes/nest-metadata';
import { Pipeline } from '../core/routes/pipeline';
import { type Route, routeMetadata } from '../core/routes/route';
import { type Step, TRANSLATE_ERROR } from '../core/routes/step';
import { ErrorTranslator } from './errors/error-translator';
import { USE_I18N } from './i18n.decorators';
import { SETTINGS, type Settings } from './settings';
import { TRANSLATOR } from './translatable';
import { type Placeholders, Translator } from './translator';

const RESPONSE_ARGUMENT = '1:';

function takesResponse({ controller, methodName }: Route): boolean {
  const parameters = (Reflect.getMetadata(NEST.arguments, controller, methodName) ?? {}) as object;
  return Object.keys(parameters).some((key) => key.startsWith(RESPONSE_ARGUMENT));
}

function parametersOf({ resolvers, locales }: Settings): Parameter[] {
  return resolvers
    .flatMap(({ parameters }) => parameters)
    .map(({ name, in: place }) => ({
      name,
      in: place,
      required: false,
      description: `The language of the response: ${locales.join(', ')}.`,
      schema: { type: 'string' },
    }));
}

/** Joins translation to the application's request pipeline. */
@Injectable()
export class I18nSteps {
  private readonly usual: Placeholders;
  /** What the route of a failed request says, where that isn't the usual. */
  private readonly marked = new WeakMap<RequestContext, Placeholders>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly translator: Translator,
    errors: ErrorTranslator,
    pipeline: Pipeline,
  ) {
    this.usual = settings.placeholders ? 'everywhere' : 'columns';
    const parameters = parametersOf(settings);
    const inQuery = parameters.filter((each) => each.in === 'query').map(({ name }) => name);
    pipeline.services.set(TRANSLATOR, translator).set(
      LOCALE_PARAMETERS,
      inQuery.filter((name) => name !== undefined),
    );
    pipeline.services.set(TRANSLATE_ERROR, (exception: unknown, context: RequestContext) =>
      errors.translate(exception, this.usual, context),
    );
    pipeline.addStep('translate', (route) => this.stepFor(route));
    pipeline.addErrorStep('translate', (exception, context) =>
      errors.translate(exception, this.marked.get(context) ?? this.usual, context),
    );
    pipeline.eachRoute((route) => {
      if (routeMetadata(route, USE_I18N)) documentParameters(route, parameters);
    });
  }

  private stepFor(route: Route): Step {
    const mark = routeMetadata<boolean>(route, USE_I18N);
    const placeholders = mark === undefined ? this.usual : mark ? 'everywhere' : 'nowhere';
    const step: Step = {
      after: (result, context) => this.translator.translate(result, placeholders, context),
    };
    if (placeholders !== this.usual) {
      step.around = step.aroundPromise = <T>(next: () => T, context: RequestContext): T => {
        this.marked.set(context, placeholders);
        return next();
      };
    }
    // With `@Res()` a `t()` is translated by its `toJSON`, which can't wait for a resolver.
    if (takesResponse(route) && this.settings.resolvers.some(({ isCustom }) => isCustom)) {
      step.before = async (context) => await this.translator.locales.of(context);
    }
    return step;
  }
}
