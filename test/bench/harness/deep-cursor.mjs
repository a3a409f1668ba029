const FEED_SORT = 'sortBy=createdAt:DESC&sortBy=id:DESC';

/** Row 150,000 of the feed and the one after it. */
export function deepRows({ app, database }) {
  const scope = app.isReal ? 'AND "tenantId" = 1' : '';
  return database.query(`SELECT id, "createdAt" FROM post WHERE "deletedAt" IS NULL ${scope}
    ORDER BY "createdAt" DESC, id DESC LIMIT 2 OFFSET 149999`);
}

/** A cursor is bound to its sort alone, so a page of one row out of those two gives the cursor after it. */
export function deepPageOf(route, cursorOf) {
  return async ({ app, database }) => {
    const ids = (await deepRows({ app, database })).map((row) => row.id);
    const page = await app.send({ path: `${route}?${FEED_SORT}&limit=1&filter.id=$in:${ids}&cursor=` });
    return [{ path: `${route}?${FEED_SORT}&limit=20&cursor=${encodeURIComponent(cursorOf(page))}` }];
  };
}
