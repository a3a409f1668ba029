import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Global, Injectable, Module } from '@nestjs/common';
import { CrudModule, CrudService, getCrudToken } from 'nest-restkit';
import { AfterLoad, Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

@Entity()
class Shop {
  @PrimaryGeneratedColumn() id: number;
  @Column({ select: false }) licence: string;
}
@Entity()
class Product {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() price: number;
  @ManyToOne(() => Shop) shop: Shop;
  label?: string;
  @AfterLoad() describe() {
    this.label = `${this.name} at ${this.price}`;
  }
}

@Injectable()
class Tax {
  rate = 2;
}
@Global()
@Module({ providers: [Tax], exports: [Tax] })
class TaxModule {}

@Injectable()
class ProductService extends CrudService<Product> {
  constructor(private readonly tax: Tax) {
    super();
  }
  override createOne(data, options) {
    return super.createOne({ ...data, price: data.price * this.tax.rate }, options);
  }
}

describe('a subclass of CrudService', () => {
  const api = useApp({
    entities: [Shop, Product],
    imports: [
      TaxModule,
      CrudModule.forFeature([
        Shop,
        { entity: Product, service: ProductService, maxLimit: 1, computed: { label: { type: 'string' } } },
      ]),
    ],
  });
  resetRowsBetweenTests(() => api);

  it('injects its own dependencies, and serves the routes', async () => {
    const { body } = await api.post('/products', { name: 'pen', price: 2 });
    expect(body).toEqual({ id: 1, name: 'pen', price: 4, label: 'pen at 4' });
    expect((await api.put('/products/1', { ...body, price: 5 })).body.label).toBe('pen at 5');
    expect((await api.patch('/products/1?select=id,price', { price: 6 })).body).toEqual({ id: 1, price: 6 });
  });

  it("is what is injected, and isn't held to what clients may ask", async () => {
    const [shops, products] = [Shop, Product].map((entity) => api.app.get(getCrudToken(entity)));
    const shop = await shops.createOne({ licence: 'l' });
    await products.createOne({ name: 'pen', price: 3 });
    await products.createOne({ name: 'ink', price: 9, shop });
    const { data } = await products.getMany({ relations: ['shop'], sortBy: [['price', 'DESC']], limit: 5 });
    expect(data.map((row) => [row.price, row.shop?.id])).toEqual([
      [18, shop.id],
      [6, undefined],
    ]);
    await expect(products.findOne({ where: undefined })).rejects.toThrow('"where" is undefined');
  });

  it('has the log name a hidden column that a new row needs', async () => {
    expect(faults(await api.post('/shops', { licence: 'l' }))).toEqual(['licence unknown_field']);
    expect((await api.post('/shops', {})).status).toBe(500);
    expect(api.logs.error.join()).toMatch(/"licence" needs a value.*"writeOnly"/);
  });
});
