import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Controller, Patch, SetMetadata, UseGuards } from '@nestjs/common';
import { APP_GUARD, Reflector } from '@nestjs/core';
import { ApiOperation } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import { CrudModule, describeAccess, nestjsxProtocol } from 'nest-restkit';
import {
  Column,
  DataSource,
  Entity,
  IsNull,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { dialect } from '../support/database';
import { useApp } from './support';

@Entity()
class User {
  @PrimaryGeneratedColumn() id: number;
  @Column() email: string;
  @ManyToMany(() => Role, (role) => role.members) @JoinTable() roles: any[];
}
@Entity()
class Role {
  @PrimaryGeneratedColumn() id: number;
  @ManyToMany(() => User, (user) => user.roles) members: User[];
}
@Entity()
class Category {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() status: string;
}
@Entity()
class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column() shopId: number;
}
@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column() shopId: number;
  @Column() status: string;
  @Column() name: string;
  @Column() authorId: number;
  @ManyToOne(() => User) author: User;
  @ManyToOne(() => Category, { onDelete: 'CASCADE' }) category: Category;
  @ManyToMany(() => Tag) @JoinTable() tags: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) comments: any[];
}
@Entity()
class Comment {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Post, (post) => post.comments) post: Post;
}
const blind = { mysql: 'utf8mb4_general_ci', sqlite: 'NOCASE', postgres: undefined }[dialect];
@Entity()
class Invoice {
  @PrimaryGeneratedColumn() id: number;
  @Column({ collation: blind }) tenant: string;
  @Column() exact: string;
}
@Entity()
class Receipt {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenant: string;
}

class Auth {
  canActivate = () => true;
}
class Admin extends Auth {}
class Staff extends Auth {}
const Roles = (...roles: string[]) => SetMetadata('roles', roles);
const Permission = Reflector.createDecorator<string>();
const Public = SetMetadata('isPublic', true);
const rule = ({ request }) => request.user.isAdmin;
const byShop = ({ request }) => ({ shopId: request.user.shopId });
const ifShop = ({ request, has }) => (has('shopId') ? { shopId: request.user.shopId } : {});
const throughPost = ({ request }) => ({ post: { shopId: request.user.shopId } });
const Status = { Live: 'live' };
const READS = ['list', 'read'];

const api = useApp({ entities: [User, Role, Category, Tag, Post, Comment, Invoice, Receipt] });

/** Starts an application without a server, on the shared database. */
async function start(resources: any[], { root = {}, ...metadata }: any = {}) {
  const warnings: string[] = [];
  const providers = [{ provide: DataSource, useValue: api.dataSource }];
  const database = { module: class Database {}, global: true, providers, exports: providers };
  const module = await Test.createTestingModule({
    ...metadata,
    imports: [database, CrudModule.forRoot(root), CrudModule.forFeature(resources)],
  })
    .setLogger({ log() {}, error() {}, warn: (text) => void warnings.push(text) })
    .compile();
  await module.init();
  const access = describeAccess(module);
  await module.close();
  const found = warnings.filter((text) => text.startsWith('Access review'));
  return { found, access, ids: found.map((text) => /add '(.*)' to accessReview/.exec(text)![1]) };
}

type Case = [title: string, resources: any[], ids: string[], app?: object];
const check = (cases: Case[]) =>
  it.each(cases.map((each) => [each[0], each] as const))('%s', async (_title, [, resources, ids, app]) => {
    expect((await start(resources, app)).ids).toEqual(ids);
  });

const globalAuth = { providers: [{ provide: APP_GUARD, useClass: Auth }] };

describe('a guarded entity behind another resource', () => {
  const users = { entity: User, guards: [Admin] };
  const posts = (options) => ({ entity: Post, readOnly: ['author'], ...options });
  const withAuthor = (options = {}) => posts({ includable: ['author'], ...options });
  const comments = { entity: Comment, routes: ['list', 'delete'], guards: { delete: [Admin] } };
  check([
    ['included', [users, withAuthor()], ['include:Post.author']],
    [
      'two steps away',
      [users, { entity: Comment, relations: ['post.author'] }],
      ['include:Comment.post.author'],
    ],
    ['filtered by', [users, posts({ filterableColumns: { 'author.email': true } })], ['filter:Post.author']],
    ['searched', [users, posts({ searchableColumns: ['author.email'] })], ['filter:Post.author']],
    ['linked to', [users, Post], ['link:Post.author']],
    ['written as a child', [comments, posts({ nestedWrites: ['comments'] })], ['nested:Post.comments']],
    [
      'in the answer of an open write',
      [users, withAuthor({ guards: { list: [Admin], read: [Admin] } })],
      ['include:Post.author'],
    ],
    [
      'behind a login only',
      [{ ...users, guards: [Auth, Admin] }, withAuthor({ guards: [Auth] })],
      ['include:Post.author'],
    ],
    [
      'with a role for a global guard',
      [{ entity: User, decorators: [Roles('admin')] }, withAuthor()],
      ['include:Post.author'],
      globalAuth,
    ],
    [
      'from a public resource',
      [User, withAuthor({ decorators: [Public] })],
      ['include:Post.author'],
      globalAuth,
    ],
    ['not with the same guard', [users, { entity: Post, includable: ['author'], guards: [Admin] }], []],
    ['not with another guard', [users, withAuthor({ guards: [Staff] })], []],
    [
      'not with field rules',
      [
        users,
        {
          entity: Post,
          includable: ['author'],
          fieldAccess: { author: { read: rule }, authorId: { write: rule } },
        },
      ],
      [],
    ],
    [
      'not with a rule on each of its fields',
      [{ ...users, fieldAccess: { email: { read: rule } } }, withAuthor()],
      [],
    ],
    [
      'not if its reads are open',
      [
        { entity: User, guards: { anyWrite: [Admin] } },
        { entity: Post, includable: ['author'] },
      ],
      [],
    ],
    [
      'not if the scope fills the link',
      [users, { entity: Post, scope: ({ request }) => ({ authorId: request.user.id }) }],
      [],
    ],
    [
      'not if a rule closes the children',
      [comments, posts({ nestedWrites: ['comments'], fieldAccess: { comments: { write: rule } } })],
      [],
    ],
  ]);

  it('names the request, the path, the guard and the remedy', async () => {
    expect((await start([users, withAuthor()])).found).toEqual([
      `Access review: GET /posts includes User through "author", without the Admin of User's own routes. Guard Post in the same way, give "author" a "read" rule in "fieldAccess", or take it out of "relations" and "includable". If it is meant, add 'include:Post.author' to accessReview.accept.`,
    ]);
  });
});

describe('a role on one route of a group', () => {
  const tags = (decorators, options = {}) => [{ entity: Tag, guards: [Auth], decorators, ...options }];
  const all = { routes: 'all' };
  const creating = {
    routes: ['create', 'update', 'replace'],
    protocol: nestjsxProtocol({ createOnPut: true }),
  };
  @Controller('tags')
  class OwnTags {
    @Patch(':id') @UseGuards(Auth, Admin) update() {}
  }
  check([
    ['on update', tags({ update: [Roles('admin')] }), ['siblings:Tag.anyUpdate']],
    [
      'made by the Reflector',
      tags({ list: [Permission('x')], delete: [Permission('y')] }, all),
      ['siblings:Tag.anyList', 'siblings:Tag.anyDelete'],
    ],
    ['as a guard in a decorator', tags({ create: [UseGuards(Admin)] }, all), ['siblings:Tag.anyCreate']],
    ['as a guard on PUT alone', tags({}, { guards: { replace: [Admin] } }), ['siblings:Tag.anyUpdate']],
    ['on a hand-written route', tags({}), ['siblings:Tag.anyUpdate'], { controllers: [OwnTags] }],
    [
      'lost on the upsert',
      tags({ anyCreate: [Roles('admin')], anyUpdate: [Roles('editor')] }, all),
      ['siblings:Tag.anyCreate'],
    ],
    [
      'on create, where PUT creates too',
      tags({ create: [Roles('admin')] }, creating),
      ['siblings:Tag.anyCreate'],
    ],
    [
      'not where that PUT has the guard of create',
      tags({}, { ...creating, guards: { create: [Admin] } }),
      [],
    ],
    ['not on the whole group', tags({ anyUpdate: [Roles('admin')], anyList: [Roles('staff')] }, all), []],
    ['not without served siblings', tags({ delete: [Roles('admin')] }), []],
    ['not if the sibling opts out', tags({ update: [Roles('admin')], replace: [] }), []],
    ['not a guard on the export alone', tags({}, { ...all, guards: { export: [Admin] } }), []],
    [
      'not for other decorators',
      tags({ list: [Public, ApiOperation({ summary: 's' }), SetMetadata('cache_module:cache_ttl', 5)] }, all),
      [],
    ],
  ]);
});

describe('a link that is closed on one side', () => {
  const users = { entity: User, includable: ['roles'], readOnly: ['roles'], guards: { anyWrite: [Auth] } };
  const roles = (options = {}) => ({ entity: Role, includable: ['members'], ...options });
  check([
    ['by readOnly', [users, roles()], ['other-side:Role.members']],
    [
      'by a rule, behind a global guard',
      [{ entity: User, fieldAccess: { roles: { write: rule } } }, roles()],
      ['other-side:Role.members'],
      globalAuth,
    ],
    ['by a guard', [{ ...users, readOnly: [] }, roles()], ['other-side:Role.members']],
    ['not if the other is guarded', [users, roles({ guards: { anyWrite: [Admin] } })], []],
    ['not if the other is read-only', [users, roles({ readOnly: ['members'] })], []],
  ]);
});

describe('an entity without its scope', () => {
  const posts = (options = {}) => ({ entity: Post, scope: byShop, ...options });
  const mine = {
    entity: User,
    name: 'mine',
    scope: ({ request }) => ({ id: request.user.id }),
    hidden: ['email'],
  };
  const second = { entity: Tag, name: 'old', path: 'old' };
  const ownedBy = (column) => (context) => ({ [column]: context.request.user.tenant });
  const collated = blind ? ['collation:Invoice.tenant'] : [];
  const appWide = { root: { scope: ifShop } };
  check([
    ['as its only resource has a name', [mine, { entity: Post, relations: ['author'] }], ['named:User']],
    [
      'not with one more that has none',
      [mine, { ...mine, name: undefined, routes: [] }, posts({ relations: ['author'] })],
      [],
    ],
    ["with its neighbour's column", [posts({ includable: ['tags'] })], ['unscoped:Tag']],
    [
      'with the tenant column of a stranger',
      [{ entity: Invoice, routes: [], scope: ownedBy('tenant') }, Receipt],
      ['unscoped:Receipt', ...collated],
    ],
    ['not if nothing reaches it', [posts()], []],
    [
      'not if it is declared shared',
      [posts({ includable: ['tags'] }), { entity: Tag, scope: () => ({}) }],
      [],
    ],
    [
      'not for a constant or a property of the user',
      [
        posts({
          scope: ({ request, name }) => ({ status: 'live', authorId: request.user.name ?? name }),
          relations: ['category'],
        }),
      ],
      [],
    ],
    [
      'not for a member of an enum',
      [
        posts({
          scope: (context) => ({ shopId: context.request.shop, status: Status.Live, name: IsNull() }),
          relations: ['category'],
        }),
      ],
      [],
    ],
    ['below a scoped parent', [posts(), Comment], ['unscoped:Comment']],
    ['that the app-wide scope passes over', [Post, Comment], ['unscoped:Comment'], appWide],
    ['not with a scope through the parent', [Post, { entity: Comment, scope: throughPost }], [], appWide],
    [
      'not if only the parent leads to it',
      [posts({ relations: ['comments'] }), { entity: Comment, path: 'posts/:postId/comments' }],
      [],
    ],
    [
      'whose own scope drops the app-wide column',
      [{ entity: Tag, scope: () => ({}) }],
      ['unscoped:Tag'],
      appWide,
    ],
    ['as a second resource', [{ entity: Tag, scope: ownedBy('shopId') }, second], ['unscoped:Tag(old)']],
    [
      'not as a second resource for admins',
      [
        { entity: Tag, scope: byShop },
        { ...second, guards: [Admin] },
      ],
      [],
    ],
    ['whose delete cascades into a scope', [posts(), Category], ['cascade:Category>Post.category']],
    ['not if the delete is for admins', [posts(), { entity: Category, guards: { anyDelete: [Admin] } }], []],
    ['not if it has no delete', [posts(), { entity: Category, routes: READS }], []],
    ['whose collation ignores case', [{ entity: Invoice, scope: ownedBy('tenant') }], collated],
    [
      'not with a binary collation',
      [{ entity: Invoice, scope: ({ request }) => ({ exact: request.user.tenant }) }],
      [],
    ],
  ]);
});

it('refuses write rules on a resource whose service does its own writing', async () => {
  class OwnStore {
    createOne() {}
  }
  const tags = {
    entity: Tag,
    routes: ['create'],
    service: OwnStore,
    fieldAccess: { shopId: { write: rule } },
  };
  await expect(start([tags])).rejects.toThrow(/write rules.*Extend CrudService/);
});

describe('the option', () => {
  const open = [
    { entity: User, guards: [Admin] },
    { entity: Post, includable: ['author'] },
  ];
  const withReview = (accessReview) => ({ root: { accessReview } });
  check([
    [
      'is quiet without guards or scopes',
      [
        { entity: User, readOnly: ['roles'] },
        { entity: Role, includable: ['members'] },
      ],
      [],
    ],
    ['turns the review off', open, [], withReview('off')],
    ['accepts one finding', open, ['link:Post.author'], withReview({ accept: ['include:Post.author'] })],
    [
      'starts once all are accepted',
      open,
      [],
      withReview({ level: 'error', accept: ['include:Post.author', 'link:Post.author'] }),
    ],
  ]);

  it.each([
    ['error', /includes User[^]*links to User/],
    ['strict', /'warn', 'error' or 'off'/],
    [{ acept: [] }, /"accept"/],
  ])('%j stops the start', async (accessReview, message) => {
    await expect(start(open, withReview(accessReview))).rejects.toThrow(message);
  });
});

it('describes routes, guards, scopes and closed fields as data', async () => {
  const { access } = await start(
    [
      { entity: Tag, routes: [], readOnly: ['shopId'] },
      {
        entity: Category,
        routes: ['list', 'update', 'replace'],
        guards: { update: [Admin] },
        decorators: { anyUpdate: [Roles('admin')], list: [Permission('see')] },
        hidden: ['status'],
        fieldAccess: { name: { read: rule, write: rule } },
      },
    ],
    { ...globalAuth, root: { scope: ifShop } },
  );
  const change = { path: '/categories/:id', guards: ['Auth', 'Admin'], metadata: ["roles = [ 'admin' ]"] };
  expect(access).toEqual([
    {
      entity: 'Category',
      scope: 'none',
      routes: [
        {
          name: 'list',
          method: 'GET',
          path: '/categories',
          guards: ['Auth'],
          metadata: ["metadata = 'see'"],
        },
        { name: 'update', method: 'PATCH', ...change },
        { name: 'replace', method: 'PUT', ...change },
      ],
      closedFields: { id: ['readOnly'], name: ['read rule', 'write rule'], status: ['hidden'] },
    },
    {
      entity: 'Tag',
      scope: 'app-wide',
      routes: [],
      closedFields: { id: ['readOnly'], shopId: ['readOnly'] },
    },
  ]);
});
