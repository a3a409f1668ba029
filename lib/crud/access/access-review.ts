import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { ResourceRegistry } from '../../store/resource.registry';
import { Endpoints } from '../endpoints';
import { caseBlindScopes } from './collation-doors';
import { oneSidedLink, openedList, unguardedWay } from './relation-doors';
import { type AccessReviewOptions, reviewOptionsOf } from './review.options';
import { openSiblings, sharedCache } from './route-doors';
import { cascadesIntoScopes, unscopedEntities } from './scope-doors';
import { type Finding, type Survey, surveyOf } from './survey';
import { waysOf } from './ways';

export const ACCESS_REVIEW = Symbol.for('nest-restkit:access-review');

/** An application that closes nothing has no side doors. */
function closesAnything({ resources, defaults }: Survey): boolean {
  return resources.some(
    ({ resource, routes, endpoint }) =>
      routes.some(({ guards }) => guards.length > 0) ||
      resource.resourceSet.scoped ||
      resource.settings.fieldAccess !== undefined ||
      defaults.databaseSession !== undefined ||
      typeof (endpoint.options.dataSource ?? defaults.dataSource) === 'function',
  );
}

async function findingsOf(survey: Survey): Promise<Finding[]> {
  const ways = survey.resources.flatMap(waysOf);
  return [
    ...survey.resources.flatMap(openSiblings),
    ...ways.flatMap((way) => [
      ...unguardedWay(survey, way),
      ...openedList(survey, way, ways),
      ...oneSidedLink(survey, way),
    ]),
    ...unscopedEntities(survey, ways),
    ...cascadesIntoScopes(survey),
    ...(await caseBlindScopes(survey)),
    ...survey.resources.flatMap((resource) => sharedCache(survey, resource, ways)),
  ];
}

/** Names, at the start, the ways around an application's guards and scopes. */
@Injectable()
export class AccessReview implements OnApplicationBootstrap {
  private readonly options: Required<AccessReviewOptions>;

  constructor(
    private readonly endpoints: Endpoints,
    private readonly registry: ResourceRegistry,
    private readonly config: ApplicationConfig,
  ) {
    this.options = reviewOptionsOf(endpoints.defaults.accessReview);
  }

  survey(): Survey {
    return surveyOf(this.endpoints.placed, this.endpoints.defaults, this.config);
  }

  // By now `main.ts` has added its global guards, and migrations have made the tables.
  async onApplicationBootstrap(): Promise<void> {
    const { level, accept } = this.options;
    if (level === 'off') return;
    const survey = this.survey();
    if (!closesAnything(survey)) return;
    const findings = (await findingsOf(survey)).filter(({ id }) => !accept.includes(id));
    const lines = findings.map(
      ({ id, text }) => `${text} If it is meant, add '${id}' to accessReview.accept.`,
    );
    if (level === 'error' && lines.length > 0)
      throw new ConfigurationError(
        'Access review',
        ['these doors are open.', ...new Set(lines)].join('\n- '),
      );
    for (const line of lines) this.registry.warn(`Access review: ${line}`);
  }
}
