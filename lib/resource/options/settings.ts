import type { EntityMetadata } from 'typeorm';
import type { HttpRequest } from '../../core/context';
import type { Schema } from '../../core/openapi/schema';
import type { ListOptions } from '../../query/check/list-options';
import type { Predicate } from '../../query/predicate';
import type { Direction } from '../../query/query';
import type { Dtos } from '../body/dto/dto';
import type { FullTextOptions } from '../filters/full-text.options';
import type { QueryField } from '../filters/query-field';
import type { Entity, RelationMetadata } from '../typeorm';
import type { CustomFilter } from './custom-filter';
import type { ScopeContext } from './resource-config';
import type { SoftDeleteSettings } from './soft-delete-settings';
import type { EntityConventions } from './entity-conventions';

export type ScopeFunction = (context: ScopeContext) => unknown;

/** Who may read and write one property. */
export interface FieldRuleSettings {
  readonly read?: ScopeFunction;
  readonly write?: ScopeFunction;
}

export interface RelationSettings {
  readonly withDeleted?: boolean;
  readonly where?: object | ((request: HttpRequest | undefined) => object);
  /** Hand-written SQL that narrows what is loaded. */
  readonly sql?: (relation: { readonly metadata: RelationMetadata }) => Predicate;
  /** The property paths that `loadRelations()` loads of each row, if they aren't the usual ones. */
  readonly columns?: (relation: { readonly metadata: RelationMetadata }) => readonly string[] | undefined;
  /** Drops loaded rows, for each parent. */
  readonly filter?: (parent: Entity, related: Entity) => boolean;
  readonly sortBy?: readonly (readonly [string, Direction])[];
  readonly limit?: number;
}

export interface ListSettings extends ListOptions {
  readonly loadEagerRelations?: boolean;
  readonly filters?: Readonly<Record<string, CustomFilter<Entity>>>;
  readonly fullText?: boolean | FullTextOptions;
  readonly where?: object;
  readonly allowWithDeletedInQuery?: boolean | ((request: HttpRequest) => boolean | Promise<boolean>);
  readonly relativePath?: boolean;
  readonly origin?: string;
  /** Set by the base classes of `compat/nicot`. */
  readonly conventions?: EntityConventions;
}

/** The options of every module for one resource, merged, with paths as plain text. */
export interface Settings extends ListSettings, SoftDeleteSettings {
  readonly hidden?: readonly string[];
  readonly writeOnly?: readonly string[];
  readonly readOnly?: readonly string[];
  readonly createOnly?: readonly string[];
  readonly updateOnly?: readonly string[];
  readonly fieldAccess?: Readonly<Record<string, FieldRuleSettings | undefined>>;
  /** The entries of `fieldAccess` from every layer, all of which must hold. */
  readonly fieldRules?: readonly (FieldRuleSettings & { readonly name: string })[];
  readonly computed?: Readonly<Record<string, Schema>>;
  /** The computed properties that are answered only when `relations` names them. */
  readonly computedRelations?: readonly string[];
  /** Left out of filters and sorts, unless an allow-list names them. */
  readonly unqueryable?: readonly string[];
  readonly queryFields?: Readonly<Record<string, QueryField>>;
  /** For a decorator: the settings that depend on the entity's mapping, and on what all its decorators say. */
  readonly derive?: (metadata: EntityMetadata, decorated: Settings) => Settings;
  readonly key?: readonly string[];
  readonly scope?: ScopeFunction;
  /** With single-table inheritance: the scopes that hold, besides, on the rows of each child entity. */
  readonly childScopes?: readonly { readonly child: EntityMetadata; readonly scope: ScopeFunction }[];
  readonly dto?: Dtos;
  readonly relationOptions?: Readonly<Record<string, RelationSettings | undefined>>;
  readonly nestedWrites?: readonly string[];
  readonly linkRoutes?: readonly string[];
  readonly incrementable?: readonly string[];
  readonly preparedStatements?: boolean;
}

export const ACCESS_OPTIONS = ['hidden', 'writeOnly', 'readOnly', 'createOnly', 'updateOnly'] as const;

/** The lists that close a property to clients in some way. Each layer of options can only add to them. */
export const CLOSING_OPTIONS = [...ACCESS_OPTIONS, 'unqueryable'] as const;
