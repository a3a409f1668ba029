import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { markSourceClass, verbatim } from '../../lib/core/verbatim';
import { I18nModule, t, UseI18n } from '../../lib/i18n';
import { type App, startApp } from '../support/app';

class Sign {
  @Column('text') front!: string;
  @Column('text') back!: string;
}

@Entity()
class Country {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
  @Column('text') note!: string;
  @Column('simple-json') facts!: object;
  @Column(() => Sign) sign!: Sign;
}

@Entity()
class Remark {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
  @Column('simple-json') extra!: object;
  @ManyToOne(() => Country, { eager: true }) country!: Country;
}

@Controller()
class Remarks {
  constructor(private readonly dataSource: DataSource) {}

  private remark() {
    return this.dataSource.manager.findOneByOrFail(Remark, { id: 1 });
  }

  @Get('marked')
  @UseI18n()
  async marked() {
    const remark = await this.remark();
    return { title: '#{x}', remark, sign: remark.country.sign };
  }

  @Get('page')
  async page() {
    const { country } = await this.remark();
    const plain = instanceToPlain(Object.assign(country, { note: t('x') }));
    markSourceClass(plain, Country);
    return verbatim({ data: [plain], meta: { search: '#{x}' } });
  }

  @Get('editing')
  @UseI18n(false)
  async editing() {
    return (await this.remark()).country;
  }
}

const X = '#{x}';
const stored = { id: 1, name: X, note: X, facts: { motto: [X], other: X }, sign: { front: X, back: X } };
const translated = {
  id: 1,
  name: 'ix',
  note: X,
  facts: { motto: ['ix'], other: X },
  sign: { front: 'ix', back: X },
};
const entities = [Country, Remark];

let api: App;
beforeAll(async () => {
  api = await startApp({
    entities,
    imports: [
      I18nModule.forFeature({ translatable: [{ entity: Country, columns: ['sign.front', 'facts.motto'] }] }),
      I18nModule.forRoot({
        messages: { en: { x: 'ix' } },
        translatable: [{ entity: Country, columns: ['name'] }],
      }),
    ],
    controllers: [Remarks],
  });
  await api.dataSource.manager.save(Country, structuredClone(stored));
  await api.dataSource.manager.save(Remark, { id: 1, name: X, extra: { deep: [X] }, country: { id: 1 } });
});
afterAll(() => api.close());

it('scans no stored column, JSON value or embedded unless it is listed', async () => {
  expect((await api.get('/marked')).body).toEqual({
    title: 'ix',
    remark: { id: 1, name: X, extra: { deep: [X] }, country: translated },
    sign: stored.sign,
  });
});

it('translates listed columns and t() in a serialised page, on an unmarked route', async () => {
  expect((await api.get('/page')).body).toEqual({
    data: [{ ...translated, note: 'ix' }],
    meta: { search: X },
  });
});

it('shows what is stored on a route that opts out', async () => {
  expect((await api.get('/editing')).body).toEqual(stored);
});

it('refuses a misspelt column at start-up', async () => {
  const imports = [I18nModule.forRoot({ translatable: [{ entity: Country, columns: ['nmae'] }] })];
  await expect(startApp({ entities, imports })).rejects.toThrow(
    '"translatable" names "nmae", which is not a column of Country. Did you mean "name"?',
  );
});
