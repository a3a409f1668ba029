import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { IsEmail } from 'class-validator';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { CrudModule } from '../../lib';
import { type App, startApp } from '../support/app';

@Entity()
class Contact {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') tenantId!: number;
  @Column('int') ownerId!: number;
  @Column('varchar') @IsEmail() email!: string;
}

const contacts = (count: number) =>
  Array.from({ length: count }, (_, at) => ({ email: `a${at}@example.com` }));

describe('a large bulk create whose scope fills required columns', () => {
  let app: App;
  const stored = () => app.dataSource.manager.countBy(Contact, { tenantId: 1, ownerId: 2 });

  beforeAll(async () => {
    const scope = () => ({ tenantId: 1, ownerId: 2 });
    const imports = [CrudModule.forFeature([{ entity: Contact, routes: 'all', scope }])];
    app = await startApp({ entities: [Contact], imports });
  });
  afterAll(() => app.close());
  beforeEach(() => app.dataSource.manager.clear(Contact));

  it('stores every row', async () => {
    expect((await app.post('/contacts/bulk', contacts(600))).status).toBe(201);
    expect(await stored()).toBe(600);
  });

  it("holds every row to the entity's rules", async () => {
    const { status, body } = await app.post('/contacts/bulk', [...contacts(499), { email: 'nobody' }]);
    expect(status).toBe(400);
    expect(body.errors).toEqual([expect.objectContaining({ path: '[499].email' })]);
    expect(await stored()).toBe(0);
  });
});
