import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { BadRequestException } from '@nestjs/common';
import { IsAlpha, MinLength } from 'class-validator';
import { CrudModule, nestjsxProtocol } from 'nest-restkit';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from '../crud/support';
import { checkedClient } from '../openapi/support';

@Entity()
class Basket {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) @IsAlpha() @MinLength(3) name: string;
  @OneToMany(() => Item, (item) => item.basket) items: Item[];
}

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column() sku: string;
  @ManyToOne(() => Basket, (basket) => basket.items) basket: Basket;
}

const OWN_ERRORS = { list: ['Closed today.'], object: { name: 'Closed today.' } };

describe('reactAdminErrors', () => {
  const api = useApp({
    entities: [Basket, Item],
    imports: [
      CrudModule.forFeature([
        {
          entity: Basket,
          protocol: nestjsxProtocol({ reactAdminErrors: true }),
          nestedWrites: ['items'],
          hooks: {
            beforeCreate({ entity }) {
              const errors = OWN_ERRORS[entity.name];
              if (errors) throw new BadRequestException({ message: 'No.', errors });
            },
          },
        },
      ]),
    ],
  });
  const errorsOf = async (request, status, body?) =>
    (await checkedClient(api).call(request, status, body)).body.errors;

  it("gives each field's first message under its input's name, and one for the notification", async () => {
    const { body } = await checkedClient(api).call('POST /baskets', 400, { name: '1', items: [{}] });
    expect(body.message).toHaveLength(3);
    expect(body.errors).toEqual({
      'items.0.sku': body.message[0],
      name: body.message[1],
      'root.serverError': body.message[0],
    });
  });

  it('names a taken value, and no field for a fault of the whole body', async () => {
    await api.post('/baskets', { name: 'taken' });
    expect(Object.keys(await errorsOf('POST /baskets', 409, { name: 'taken' }))).toEqual([
      'name',
      'root.serverError',
    ]);
    expect(Object.keys(await errorsOf('POST /baskets', 400, []))).toEqual(['root.serverError']);
    expect(await errorsOf('GET /baskets/999', 404)).toBeUndefined();
  });

  it("leaves the application's own errors as they are", async () => {
    for (const [name, errors] of Object.entries(OWN_ERRORS))
      expect((await api.post('/baskets', { name })).body).toEqual({ message: 'No.', errors });
  });
});
