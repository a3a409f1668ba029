import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Body, Controller, Get, Post as HttpPost } from '@nestjs/common';
import { ApiOkResponse, ApiProperty } from '@nestjs/swagger';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, EntitySchema, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from './support';

/** A class of this name, with a table and a column of its own. */
function entity(name: string, column: string) {
  const type = { [name]: class {} }[name];
  PrimaryGeneratedColumn()(type.prototype, 'id');
  Column({ type: 'varchar' })(type.prototype, column);
  Entity(`table_${column}`)(type);
  return type;
}

function resolve(document, schema) {
  return schema.$ref ? document.components.schemas[schema.$ref.split('/').at(-1)] : schema;
}
const propertiesOf = (document, { content }) =>
  Object.keys(resolve(document, content['application/json'].schema).properties);

/** Creates a row from what the document says of the body, and compares the answer with the document too. */
async function expectTrueDocument(api, path: string, column: string) {
  const { requestBody, responses } = api.document.paths[path].post;
  expect(propertiesOf(api.document, requestBody)).toEqual([column]);
  expect(propertiesOf(api.document, responses[201])).toEqual(['id', column]);
  const created = await api.post(path, { [column]: 'a' });
  expect(created.body).toEqual({ id: 1, [column]: 'a' });
  expect((await api.get(created.headers.get('location'))).body).toEqual(created.body);
}

describe('names that collide', () => {
  const [Post, PostEntity] = [entity('Post', 'title'), entity('PostEntity', 'headline')];
  const [ShopItem, MenuItem] = [entity('Item', 'sku'), entity('Item', 'dish')];
  const [Order, OrderBulk] = [entity('Order', 'number'), entity('OrderBulk', 'weight')];
  const [User, AdminUser] = [entity('User', 'email'), entity('AdminUser', 'level')];
  const Note = entity('Note', 'text');
  const odd = ['Übung', '文章', '$Price', 'snake_case'].map((name, index) => entity(name, `odd${index}`));
  const Spaced = new EntitySchema<any>({
    name: 'order line (old)',
    tableName: 'spaced',
    columns: { id: { type: Number, primary: true, generated: true }, amount: { type: String } },
  });
  const Keyed = new EntitySchema<any>({
    name: 'Keyed',
    columns: { größe: { type: Number, primary: true }, $part: { type: Number, primary: true } },
  });

  class PageMeta {
    @ApiProperty() own: string;
  }
  class NoteResult {
    @ApiProperty({ type: () => [PageMeta] }) metas: PageMeta[];
  }
  class NoteCreate {
    @ApiProperty() draft: string;
  }
  @Controller('own')
  class NoteCrudController {
    @Get() @ApiOkResponse({ type: NoteResult }) list() {}
    @HttpPost() send(@Body() _body: NoteCreate) {}
  }

  const api = useApp({
    entities: [
      Post,
      PostEntity,
      ShopItem,
      MenuItem,
      Order,
      OrderBulk,
      User,
      AdminUser,
      Note,
      ...odd,
      Spaced,
      Keyed,
    ],
    imports: [
      CrudModule.forFeature([Post, { entity: ShopItem, path: 'shop' }]),
      CrudModule.forFeature([
        { entity: PostEntity, routes: ['list', 'create', 'createMany', 'export'] },
        { entity: MenuItem, path: 'menu' },
        { entity: Order, routes: 'all' },
        OrderBulk,
        { entity: User, name: 'admin', path: 'staff' },
        AdminUser,
        Note,
        ...odd,
        Spaced,
        Keyed,
      ]),
    ],
    controllers: [NoteCrudController],
  });

  it('warns once of two resources on one path, naming both', () => {
    expect(api.logs.warn).toEqual([
      expect.stringMatching(
        /^Post \(.*\) and PostEntity \(.*\) both want GET \/posts, POST \/posts, GET \/posts\/export\. .*"path"/,
      ),
    ]);
    expect(api.logs.error).toEqual([]);
  });

  it.each([
    ['/posts', 'title'],
    ['/shop', 'sku'],
    ['/menu', 'dish'],
    ['/staff', 'email'],
    ['/admin-users', 'level'],
    ['/notes', 'text'],
    ['/übungs', 'odd0'],
    ['/文章', 'odd1'],
    ['/$prices', 'odd2'],
    ['/snake-cases', 'odd3'],
    ['/order-line-olds', 'amount'],
  ])('serves and documents the same entity at %s', (path, column) => expectTrueDocument(api, path, column));

  it("keeps the second resource's routes that the first doesn't have", async () => {
    expect((await api.post('/posts/bulk', [{ headline: 'h' }])).body).toEqual([{ id: 1, headline: 'h' }]);
    expect(api.document.paths).not.toHaveProperty(['/posts/export']);
  });

  it('tells `Order` + `BulkUpdate` from `OrderBulk` + `Update`', () => {
    const { paths, components } = api.document;
    expect(propertiesOf(api.document, paths['/order-bulks/{id}'].patch.requestBody)).toEqual(['weight']);
    expect(components.schemas.OrderBulkUpdate.properties).toHaveProperty('number');
  });

  it("leaves the application's DTOs their names", () => {
    const { schemas } = api.document.components;
    const own = ['NoteResult', 'NoteCreate', 'PageMeta'].map((name) => Object.keys(schemas[name].properties));
    expect(own).toEqual([['metas'], ['draft'], ['own']]);
    expect(resolve(api.document, schemas.PostPage.properties.meta).properties).toHaveProperty('itemsPerPage');
  });

  it('gives each operation an id of its own, and each schema a name that OpenAPI allows', () => {
    const ids = Object.values<any>(api.document.paths).flatMap((path) =>
      Object.values<any>(path).map(({ operationId }) => operationId),
    );
    expect(new Set(ids).size).toBe(ids.length);
    expect(ids).toEqual(expect.arrayContaining(['ItemCrudController_list', 'Item2CrudController_list']));
    const names = [...ids, ...Object.keys(api.document.components.schemas)];
    expect(names.filter((name) => !/^[\w.-]+$/.test(name))).toEqual([]);
  });

  it("reads a composite key whose names a router can't", async () => {
    const created = await api.post('/keyeds', { größe: 1, $part: 2 });
    expect((await api.get(created.headers.get('location')!)).body).toEqual({ größe: 1, $part: 2 });
  });
});
