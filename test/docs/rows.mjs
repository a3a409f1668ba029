// What an example's database holds at the start if it uses docs/entities.ts, and who can call it.

/** `Authorization: Bearer ann` makes the first of these `request.user`. Each is also an author. */
export const users = new Map([
  ['ann', { id: 1, tenantId: 1, role: 'admin', isAdmin: true, isEditor: true }],
  ['bob', { id: 2, tenantId: 1, role: 'member', isAdmin: false, isEditor: false }],
  ['cy', { id: 3, tenantId: 2, role: 'editor', isAdmin: false, isEditor: true }],
]);

const day = (date) => new Date(`${date}T12:00:00Z`);

// A header, then the rows. Generated ids count from 1, in this order.
const tables = {
  Author: [
    ['tenantId', 'name', 'email', 'passwordHash'],
    [1, 'Ann', 'ann@example.com', 'hash-1'],
    [1, 'Bob', 'bob@example.com', 'hash-2'],
    [2, 'Cy', 'cy@example.com', 'hash-3'],
  ],
  Tag: [['name'], ['rust'], ['sql'], ['nest']],
  Post: [
    ['tenantId', 'authorId', 'title', 'slug', 'status', 'views', 'createdAt', 'tags'],
    [1, 1, 'Rust in May', 'rust-in-may', 'published', 120, day('2024-05-01'), [{ id: 1 }]],
    [1, 1, 'Joins explained', 'joins-explained', 'published', 45, day('2024-05-20'), [{ id: 2 }]],
    [1, 2, 'Rust meets SQL', 'rust-meets-sql', 'published', 8, day('2024-06-03'), [{ id: 1 }, { id: 2 }]],
    [1, 2, 'Untitled', 'untitled', 'draft', 0, day('2024-06-15'), []],
    [2, 3, 'Hello Nest', 'hello-nest', 'published', 30, day('2024-07-01'), [{ id: 3 }]],
  ],
  Comment: [
    ['postId', 'body', 'createdAt'],
    [1, 'Well put', day('2024-05-02')],
    [1, 'Thanks', day('2024-05-03')],
    [2, 'More, please', day('2024-05-21')],
    [5, 'Welcome', day('2024-07-02')],
  ],
  Country: [
    ['code', 'name'],
    ['CN', 'China'],
    ['DE', 'Germany'],
  ],
  City: [
    ['name', 'population', 'country'],
    ['Shanghai', 22315474, { code: 'CN' }],
    ['Berlin', 3426354, { code: 'DE' }],
    ['Hamburg', 1739117, { code: 'DE' }],
  ],
};

export async function insertRows({ manager }, entities) {
  for (const [name, [columns, ...rows]] of Object.entries(tables))
    for (const row of rows)
      await manager.save(entities[name], Object.fromEntries(columns.map((column, at) => [column, row[at]])));
}
