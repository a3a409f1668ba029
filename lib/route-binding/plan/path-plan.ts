import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import { memo } from '../../core/memo';
import type { RelationList } from '../../query/check/list-options';
import type { Resource } from '../../resource/model';
import type { EntityType } from '../../resource/options/paths';
import type { ResourceRegistry } from '../../store/resource.registry';
import type { RouteBindingModuleOptions, RouteModelOptions } from '../route-binding.options';
import type { BindingRequest } from '../route-model.decorator';
import type { Binding, Search } from './binding';
import { relationsToLoad } from './eager';
import { type Link, linkNamed, linksBetween, obviousLink } from './links';
import { fold, parameterFor, type PathParameter, pathParameters } from './path-parameters';
import { resolverNamed } from './resolvers';
import { searchOf } from './search';
import type { Subject, Subjects } from './subject';

/** What all the plans of one application share. */
export interface Planning {
  readonly registry: ResourceRegistry;
  readonly subjects: Subjects;
  readonly root: RouteBindingModuleOptions;
}

/** A model that has its place in the path, and is yet to be tied to a parent. */
interface Draft extends Subject {
  readonly requested: BindingRequest;
  readonly alias: string;
  readonly origin: string;
  readonly parameters: readonly string[];
}

/** The bindings of one of a route's paths. */
export class PathPlan {
  readonly parameters: readonly PathParameter[];
  /** What the handler asks for, and the parents of those, in the path's order. */
  readonly bindings: readonly Binding[];
  private readonly drafts: readonly Draft[];
  private readonly made = new Map<string, Binding>();

  /** @param handler The handler's name, for errors. */
  constructor(
    private readonly planning: Planning,
    private readonly handler: string,
    private readonly path: string,
    requests: readonly BindingRequest[],
  ) {
    this.parameters = pathParameters(path);
    this.drafts = requests.map((requested) => this.draft(requested));
    const twin = this.drafts.find(
      ({ requested }, at) => requests.findIndex(({ name }) => name === requested.name) !== at,
    );
    if (twin) throw new ConfigurationError(twin.origin, 'the handler binds this name twice.');
    for (const draft of this.drafts) this.bind(draft);
    this.bindings = [...this.made.values()].sort((a, b) => this.placeOf(a) - this.placeOf(b));
  }

  /** A binding by its name, also one that only a guard asks for. */
  named(name: string): Binding {
    const known = this.made.get(name);
    if (known) return known;
    const parameter = parameterFor(name, this.parameters)?.name ?? '';
    const same = [...this.made.values()].find(({ parameters }) => parameters.includes(parameter));
    return same ?? this.bind(this.draft({ name, options: {} }));
  }

  /** Whether the handler asks for it, as opposed to a parent that only scopes. */
  isRequested({ name }: Binding): boolean {
    return this.drafts.some(({ requested }) => requested.name === name);
  }

  /** The bindings that come before this one in the path. */
  before(binding: Binding): Binding[] {
    return this.bindings.filter((each) => this.placeOf(each) < this.placeOf(binding));
  }

  private placeOf({ parameters }: Pick<Binding, 'parameters'>): number {
    return this.parameters.findLastIndex(({ name }) => parameters.includes(name));
  }

  private draft(requested: BindingRequest, fallback?: RouteModelOptions): Draft {
    const origin = `@RouteModel('${requested.name}') in ${this.handler}`;
    const usual = parameterFor(requested.name, this.parameters);
    const alias = usual?.subject ?? requested.name;
    const subject = this.planning.subjects.of(requested, alias, origin, fallback);
    const wanted = [subject.options.from ?? usual?.name ?? requested.name].flat();
    const names = this.parameters.map(({ name }) => name);
    const absent = wanted.find((name) => !names.includes(name));
    if (absent === undefined) return { ...subject, requested, alias, origin, parameters: wanted };
    if (subject.options.optional || fallback) return { ...subject, requested, alias, origin, parameters: [] };
    throw new ConfigurationError(
      origin,
      `the path ${this.path} has no ":${absent}".${didYouMean(absent, names)} Name the parameter in the "from" option.`,
    );
  }

  private bind(draft: Draft): Binding {
    const { requested, alias, origin, label, parameters, options, resource } = draft;
    const known = this.made.get(requested.name);
    if (known) return known;
    if (!resource && !options.load) throw this.planning.subjects.unknown(draft, origin);

    const { root } = this.planning;
    const resolver = resolverNamed(root, [requested.name, alias, ...parameters]) ?? root.defaultResolver;
    const asked = { name: requested.name, origin, label, parameters, options, resolver };
    const binding =
      resource && !options.load ? { ...asked, ...this.searching(draft, resource, asked) } : asked;
    this.made.set(requested.name, binding);
    return binding;
  }

  private choiceOf({ options }: Draft, { entity }: Resource): RouteModelOptions['dataSource'] {
    return options.dataSource ?? this.planning.registry.dataSourceChoiceOf(entity);
  }

  private searching(draft: Draft, resource: Resource, asked: Binding): Partial<Binding> {
    const { registry } = this.planning;
    const { parent, link } = this.parentOf(draft, resource) ?? {};
    const listed = asked.options.relations as RelationList | undefined;
    const searchIn = memo((chosen: Resource) =>
      searchOf(chosen, asked, link, relationsToLoad(this.planning, chosen, listed)),
    );
    const search = searchIn(resource);
    const choice = this.choiceOf(draft, resource);
    if (typeof choice !== 'function') return { parent, search };

    const choose = async (): Promise<Search> => {
      const chosen = await registry.resolve(draft.options.entity ?? resource.entity, undefined, choice);
      return searchIn(chosen);
    };
    return { parent, search, choose };
  }

  /** The nearest model before it in the path that it is related to, whether or not the handler asks for that one. */
  private parentOf(draft: Draft, child: Resource): { parent: Binding; link: Link } | undefined {
    const { origin, options, parameters, requested } = draft;
    if (options.parent === false || parameters.length === 0) return undefined;
    const before = this.parameters
      .slice(0, this.placeOf(draft))
      .filter(({ name }) => !parameters.includes(name));
    const possible: string[] = [];
    for (const parameter of before.toReversed()) {
      const candidate = this.candidateAt(parameter, draft, child);
      const target = candidate.resource?.metadata.target as EntityType;
      if (!target || candidate.parameters.length === 0 || this.placeOf(candidate) >= this.placeOf(draft))
        continue;
      if (!child.dataSource.hasMetadata(target as never)) continue;
      const links = linksBetween(child, child.resourceSet.resource(target), candidate.alias);
      possible.push(...links.map(({ name }) => name));
      // `forFeature` speaks of many routes, so the relation that it names may not be this path's.
      const link =
        linkNamed(links, options.parent) ??
        (requested.options.parent ? undefined : obviousLink(links, candidate.alias, origin));
      if (link) return { parent: this.bind(candidate), link };
    }
    if (!requested.options.parent) return undefined;
    throw new ConfigurationError(
      origin,
      `"parent" names "${requested.options.parent}", which leads to no model before it in ${this.path}.` +
        didYouMean(requested.options.parent, possible),
    );
  }

  private candidateAt({ name, subject }: PathParameter, draft: Draft, child: Resource): Draft {
    const declared = this.drafts.find(({ parameters }) => parameters.includes(name));
    if (declared) return declared;
    // In `authors/:author/posts/:post`, the relation `Post.author` tells what an author is.
    const namesake = [...child.relations.values()].find((each) => fold(each.name) === fold(subject));
    const { target } = namesake?.metadata.inverseEntityMetadata ?? {};
    const isTaken = this.drafts.some(({ requested }) => requested.name === subject);
    return this.draft(
      { name: isTaken ? name : subject, options: {} },
      { from: name, entity: target as RouteModelOptions['entity'], dataSource: this.choiceOf(draft, child) },
    );
  }
}
