import { after, type Awaitable } from '../../core/awaitable';
import { type HttpRequest, type RequestContext, urlOf } from '../../core/context';
import { fault } from '../../core/errors/fault';
import { invalidBody, invalidQuery } from '../../core/errors/refusals';
import { setHeader } from '../../core/response-headers';
import { isShaping } from '../../protocols/default/shapes';
import { UNSEEN_RESULTS } from '../../core/routes/unseen-results';
import { defaultProtocol } from '../../protocols/default/protocol';
import { pathOf, rebase } from '../../protocols/links';
import type { Exchange, RouteName } from '../../protocols/protocol';
import { parseQueryString, type QueryString } from '../../protocols/query-string';
import { copyAnnotations } from '../../query/annotations';
import { trims } from '../../query/check/shapes';
import type { Query } from '../../query/query';
import { AnnotatedBody } from '../../resource/body/annotations';
import type { BodyMode, BodyOptions } from '../../resource/body/body-access';
import { resultOf } from '../../resource/body/dto/result';
import { isStandardSchema } from '../../resource/body/dto/standard-schema';
import { copyOf } from '../../resource/fields/instance';
import { readKey, textOfValue } from '../../resource/keys';
import type { ColumnField, ListRules, Resource, Selection } from '../../resource/model';
import { copyUnmapped } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { callerRules } from '../../store/field-access/closure';
import { rememberVerdicts } from '../../store/field-access/verdicts';
import { checkList, permissionsFor } from '../../store/list';
import { CrudService } from '../crud.service';
import { DIRECT_ANSWER, DirectAnswer } from '../service/direct-answer';
import type { ChangeOptions } from '../service.options';
import { type Body, bodyOptionsOf, bulkRows, readBodies, type Subjects } from './bodies';
import { jsonOf, type Reading } from './conditional/entity-tag';
import { acceptedVersions } from './conditional/preconditions';
import { stateDigestOf, tagAnswer, versionOf } from './conditional/tag-answer';
import type { Endpoint } from './endpoint';
import { redactingService } from './redacting-service';
import { reachesToJson } from './undoable';

const ORIGIN_WITH_PATH = /^(?:(?:https?:)?\/\/[^/]+)?\/[^/]/i;

/** For a route that needs a row without its relations. */
export const OWN_COLUMNS: Reading = { select: ['*'] };

/** As the library has them: a subclass, a spy or a tracer gets whole rows. */
const OWN_READS = { getMany: CrudService.prototype.getMany, getOne: CrudService.prototype.getOne };

/** One request to a generated route. */
export class Call implements Exchange {
  readonly request: HttpRequest;
  readonly parameters: QueryString;
  readonly query: Query;
  readonly service: CrudService;
  private within?: Entity;
  private directAnswer?: DirectAnswer;

  private constructor(
    readonly endpoint: Endpoint,
    private readonly route: RouteName,
    readonly context: RequestContext,
    readonly resource: Resource,
    /** The resource's, less what is closed to this caller. */
    readonly rules: ListRules,
    query?: Query,
  ) {
    this.request = context.request;
    this.service = redactingService(endpoint.service, resource);
    this.parameters = parseQueryString(urlOf(this.request));
    this.query = query ?? endpoint.protocol.parse(this.parameters, this.rules, route);
  }

  /** @param query Default: the URL's. */
  static open(endpoint: Endpoint, route: RouteName, context: RequestContext, query?: Query): Awaitable<Call> {
    return after(endpoint.resource(), (resource) => {
      if (resource.resourceSet.hasFieldRules) rememberVerdicts(context);
      return after(callerRules(resource.rules), (rules) =>
        new Call(endpoint, route, context, resource, rules, query).check(),
      );
    });
  }

  /** The same request, as if its URL asked for these fields and relations. */
  asking({ shaping, ...reading }: Reading): Call {
    const { endpoint, route, rules } = this;
    const query = shaping
      ? { ...reading, shapes: endpoint.protocol.parse(shaping, rules, route).shapes }
      : reading;
    const call = new Call(endpoint, route, this.context, this.resource, rules, query);
    call.within = this.within;
    return call;
  }

  /** How the request reads a row. */
  get reading(): Reading {
    const { select, include, shapes } = this.query;
    return { select, include, shaping: shapes && this.parameters.filter(isShaping) };
  }

  /** The key in the path: its text, or for a composite key a list of them. */
  get id(): string | string[] {
    const id = this.endpoint.path.idOf(this.request);
    return id.length === 1 ? id[0] : id;
  }

  /** What the request says to the service. */
  get options(): ChangeOptions<Entity> {
    const options = { query: this.query, version: acceptedVersions(this.request) };
    return this.within ? { within: this.within as ChangeOptions<Entity>['within'], ...options } : options;
  }

  /** The same for the one read whose rows the route answers with, and gives to nothing but `present`. */
  answering(method: keyof typeof OWN_READS): ChangeOptions<Entity> {
    const { service, options } = this;
    if (service[method] !== OWN_READS[method]) return options;
    this.directAnswer = new DirectAnswer(this.rules, this.isUnseen ? 'json' : 'entities');
    return Object.assign(options, { [DIRECT_ANSWER]: this.directAnswer });
  }

  /** The same for a change of the row in the path, which some protocols let leave its parent. */
  changing(options: ChangeOptions<Entity>): ChangeOptions<Entity> {
    const { within, ...rest } = options;
    return within && this.mayLeaveParent ? { ...rest, where: within } : options;
  }

  /** The same for a row that such a route creates: a parent in its data then stands. */
  creating(data: Entity): ChangeOptions<Entity> {
    const { within, ...rest } = this.options;
    const hasParent = within && Object.keys(within).every((name) => data[name] !== undefined);
    return hasParent && this.mayLeaveParent ? rest : this.options;
  }

  get bulkRows(): Body[] {
    return bulkRows(this.resource, this.request.body, this.endpoint.protocol.bulkProperty);
  }

  async read(
    bodies: readonly Body[],
    mode: BodyMode,
    identity?: readonly ColumnField[],
    provided: BodyOptions['provided'] = this.endpoint.path.provides,
  ): Promise<Entity[]> {
    const { hasOwnStore } = this.endpoint;
    const isInPath = bodies[0]?.path === '' && (mode === 'update' || mode === 'replace');
    const subjects = hasOwnStore ? undefined : (): Subjects => this.subjects(isInPath);
    const options = { ...bodyOptionsOf(this.endpoint, mode, identity), provided };
    const annotated = bodies.map(({ value, path }) => new AnnotatedBody(this.resource, value, path));
    const rows = await readBodies(this.resource, annotated, options, subjects);
    annotated.forEach((body, index) => body.mark(rows[index]));
    const trimmed = mode === 'create' ? undefined : this.query.shapes?.filter(trims).map(({ path }) => path);
    if (trimmed) annotated.forEach((body, index) => body.assertMarked(rows[index], trimmed));
    return rows;
  }

  async body(
    mode: BodyMode,
    identity?: readonly ColumnField[],
    provided?: BodyOptions['provided'],
  ): Promise<Entity> {
    return (await this.read([{ value: this.request.body, path: '' }], mode, identity, provided))[0];
  }

  /** For the protocols that refuse to create nothing: no row, or one to which neither body nor path gives a value. */
  assertNotEmpty(bodies: readonly Body[]): void {
    if (!this.endpoint.protocol.conventions?.refusesEmpty) return;
    const blank = this.within ? [] : bodies.filter(({ value }) => Object.keys(value as object).length === 0);
    const paths = bodies.length === 0 ? [''] : blank.map(({ path }) => path);
    if (paths.length > 0) throw invalidBody(paths.map((path) => fault(path, 'required.content')));
  }

  /** Rows that are as the query selected them, in their wire form. */
  present(rows: readonly Entity[]): Entity[] {
    const { resource } = this;
    const { concealer } = this.endpoint.registry;
    const presented = (this.directAnswer?.isTaken ? rows : concealer.present(rows, resource)) as Entity[];
    // The platform would call `toJSON` only after a write's commit.
    if (this.request.method !== 'GET' && reachesToJson(resource)) jsonOf(presented);
    const dto = resource.settings.dto?.result;
    return dto ? presented.map((row) => resultOf(resource, dto, row) as Entity) : presented;
  }

  /** Rows that may hold more than was selected, in their wire form. */
  async presentSelected(rows: Entity[]): Promise<Entity[]> {
    return this.present(this.narrow(rows, await this.selection()));
  }

  /** The same for a route's one row, with its `ETag`. */
  presentOne(row: Entity): Awaitable<Entity> {
    return after(this.selection(), (selection) => {
      const [answer] = this.present(this.narrow([row], selection));
      return after(stateDigestOf(this.endpoint, this.resource, selection, answer), (state) => {
        tagAnswer(this, { version: versionOf(this.resource, row), state, reading: this.reading });
        return answer;
      });
    });
  }

  /** A deleted row's own columns, for the protocols that answer with it. */
  presentDeleted(row: Entity | undefined): Entity | undefined {
    const fields = this.rules.standardSelection.fields ?? this.resource.loadedFields;
    const lacksRelations = this.needsWholeRows && this.rules.standardSelection.includes.length > 0;
    return row && !lacksRelations ? this.present([copyOf(this.resource, row, fields)])[0] : undefined;
  }

  setLocation(row: Entity): void {
    const key = this.endpoint.path.ownKeyOf(this.resource, row);
    if (!this.resource.key.every((field) => field.readable) || key.includes(undefined)) return;
    const segments = key.map((value) => `/${encodeURIComponent(textOfValue(value))}`);
    const path = pathOf(this.request).replace(/\/$/, '') + segments.join('');
    // A bare path is right behind any host, but would lose the path that a proxy puts before it.
    const { options } = this.rules;
    setHeader(
      this.context,
      'Location',
      ORIGIN_WITH_PATH.test(options.origin ?? '') ? rebase(path, options) : path,
    );
  }

  /** Whether the answer becomes JSON without meeting any of the application's code. */
  private get isUnseen(): boolean {
    const { endpoint, resource, context } = this;
    if (endpoint.protocol !== defaultProtocol || resource.settings.dto?.result) return false;
    return context.services.get(UNSEEN_RESULTS)?.include(context) ?? false;
  }

  private get mayLeaveParent(): boolean {
    return this.endpoint.protocol.conventions?.leavesParent?.includes(this.route) ?? false;
  }

  /** A result schema refuses a part of a row. */
  private get needsWholeRows(): boolean {
    return isStandardSchema(this.resource.settings.dto?.result);
  }

  /** What the query selects of a row. Throws if it is invalid. */
  selection(): Awaitable<Selection> {
    const { query, rules } = this;
    return query.select || query.include || query.shapes
      ? after(permissionsFor(rules, query), (permissions) => rules.checkOne(query, permissions).selection)
      : rules.standardSelection;
  }

  /** Where the rows that bodies are about are found, and how they are answered. */
  private subjects(isInPath: boolean): Subjects {
    const { resource, within } = this;
    return {
      key: isInPath ? (readKey(resource.key, this.id) ?? [undefined]) : undefined,
      within: within && whereOf(resource, within, 'A nested path'),
      present: (rows) => this.present(rows),
    };
  }

  private check(): Awaitable<Call> {
    if (this.query.select && this.needsWholeRows) throw invalidQuery(fault('select', 'not_permitted'));
    const checking =
      this.endpoint.hasOwnStore && checkList(this.rules, this.query, undefined, { bypassesEntity: true });
    return after(checking, () => this.findParents());
  }

  private findParents(): Awaitable<Call> {
    return after(this.endpoint.path.within(this.resource, this.request), (within) => {
      this.within = within;
      return this;
    });
  }

  private narrow(rows: Entity[], { fields, includes }: Selection): Entity[] {
    if (!fields) return rows;
    return rows.map((row) => {
      const copy = copyOf(this.resource, row, fields);
      for (const { relation } of includes) relation.set(copy, relation.get(row));
      copyAnnotations(row, copy);
      if (!this.query.select) copyUnmapped(this.resource, row, copy);
      return copy;
    });
  }
}
