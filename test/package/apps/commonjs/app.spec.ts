import { Test } from '@nestjs/testing';
import { type CrudService, getCrudToken } from 'nest-restkit';
import { AppModule } from './src/app.module';
import { Author } from './src/entities';

it("serves from a testing module in the application's own jest", async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
  try {
    await app.get<CrudService<Author>>(getCrudToken(Author)).createOne({ name: 'Ada' });
    const url = await app.getUrl();
    expect(await (await fetch(`${url}/authors/1`)).json()).toEqual({ id: 1, name: 'Ada' });
    expect((await fetch(`${url}/derived`, { method: 'POST' })).status).toBe(400);
  } finally {
    await app.close();
  }
}, 60_000);
