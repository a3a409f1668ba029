import { expect, it } from '@jest/globals';
import { CrudModule, nicotProtocol } from 'nest-restkit';
import * as nicot from 'nest-restkit/compat/nicot';
import { IdBase } from 'nest-restkit/entity';
import { Entity } from 'typeorm';
import { startApp } from '../../support/app';

@Entity('memo')
class Memo extends nicot.IdBase() {}

@Entity('memo', { synchronize: false })
class MisimportedMemo extends IdBase() {}

@Entity()
class Label extends IdBase() {}

it("warns of an entity that has lost nicot's dates, and of an unpaged list with the default maxLimit", async () => {
  const app = await startApp({
    entities: [Memo, MisimportedMemo, Label],
    imports: [
      CrudModule.forRoot({ protocol: 'nicot' }),
      CrudModule.forFeature([
        { entity: Memo, protocol: nicotProtocol({ pagination: 'none' }) },
        { entity: Label, protocol: nicotProtocol({ pagination: 'none' }), maxLimit: 100 },
        MisimportedMemo,
      ]),
    ],
  });
  await app.close();
  expect(app.logs.warn.filter((line) => line.includes('nicot'))).toEqual([
    expect.stringMatching(/Memo.*a list ends at 100 rows/),
    expect.stringContaining(`The table of MisimportedMemo has nicot's "deleteTime"`),
  ]);
});
