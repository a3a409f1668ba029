import { NestFactory } from '@nestjs/core';
import { tuneExpress } from 'nest-restkit';
import { AppModule } from './app.module.js';
import { serveDocs } from './docs.js';

const app = await NestFactory.create(AppModule, { logger: ['fatal', 'error', 'warn'] });
tuneExpress(app);
serveDocs(app);
await app.listen(process.env.PORT ?? 3000);

const url = `http://localhost:${new URL(await app.getUrl()).port}`;
console.log(`The atlas is at ${url}/docs. Try:

  curl '${url}/cities?filter.population=$gte:5000000&sortBy=population:DESC&include=country'
  curl '${url}/countries?filter.languages.name=Portuguese&select=name,capital'
  curl '${url}/countries?sortBy=cities.$count:DESC&limit=5&select=name,cities.$count,cities.name&include.cities.sortBy=population:DESC&include.cities.limit=3'
  curl '${url}/cities/aggregate?groupBy=country&aggregate=count,sum:population&sortBy=count:DESC&limit=5'
  curl '${url}/cities/export?filter.countryCode=IS'
  curl '${url}/countries/NL' -H 'Accept-Language: de'
  curl '${url}/countries/CN/cities/1'
  curl '${url}/slow'    # interrupt it, and watch this terminal

A spreadsheet as people save it, tried without storing it. Its second city has no country:

  curl '${url}/cities/import?dryRun=true' -H 'Content-Type: text/csv' --data-binary $'New cities\\nName;Population;Country code\\nGiethoorn;2 800;NL\\nAtlantis;1;QQ'

A trip of your own, deleted and restored, and its audit trail:

  curl '${url}/trips' -H 'X-User: me' -H 'Content-Type: application/json' -d '{"title":"Big cities","cities":[1,2]}'
  curl '${url}/trips/1' -H 'X-User: me' -X DELETE
  curl '${url}/trips/1/restore' -H 'X-User: me' -X POST
  curl '${url}/trip-changes?filter.tripId=1' -H 'X-User: me'

A form, changes by the month of a time zone, and a refusal as problem details:

  curl '${url}/trips/1' -H 'X-User: me' -X PATCH -d 'startsOn=2030-05-17&cities=1&cities=2'
  curl '${url}/trip-changes/aggregate?groupBy=createdAt:month&timeZone=Asia/Kolkata' -H 'X-User: me'
  curl '${url}/cities?filter.populaton=1' -H 'Accept: application/problem+json'

Edits that overwrite nobody else's: one link, a sum, and single keys of a JSON column:

  curl '${url}/trips/1/cities/3' -H 'X-User: me' -X PUT
  curl '${url}/trips/1/cities?sortBy=id:DESC&select=id,name' -H 'X-User: me'
  curl '${url}/cities/100' -X PATCH -H 'Content-Type: application/json' -d '{"population":{"$inc":1}}'
  curl '${url}/trips/1' -H 'X-User: me' -X PATCH -H 'Content-Type: application/merge-patch+json' -d '{"packing":{"socks":5}}'
  curl '${url}/trips/1' -H 'X-User: me' -X PATCH -H 'Content-Type: application/merge-patch+json' -d '{"packing":{"hats":1}}'
`);
