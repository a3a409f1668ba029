import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Transform } from 'class-transformer';
import { CrudModule } from 'nest-restkit';
import {
  AfterLoad,
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  TableInheritance,
  VersionColumn,
} from 'typeorm';
import { faults, useApp } from './support';

describe('a resave of children two levels deep', () => {
  @Entity()
  class Trip {
    @PrimaryGeneratedColumn() id: number;
    @OneToMany(() => Leg, (leg) => leg.trip) legs: Leg[];
    @VersionColumn() version: number;
  }
  @Entity()
  class Leg {
    @PrimaryGeneratedColumn() id: number;
    @Column() tripId: number;
    @ManyToOne(() => Trip, (trip) => trip.legs) trip: Trip;
    @OneToMany(() => Seat, (seat) => seat.leg) seats: Seat[];
  }
  @Entity()
  class Seat {
    @PrimaryColumn() legId: number;
    @PrimaryColumn() code: string;
    @ManyToOne(() => Leg, (leg) => leg.seats, { onDelete: 'CASCADE' }) leg: Leg;
    @Column() @Transform(({ value }) => `${value[0]}…`, { toPlainOnly: true }) passport: string;
    @Column({ default: 0 }) price: number;
    @Column({ default: '' }) meal: string;
    @AfterLoad() describe() {
      Object.assign(this, { label: `Seat ${this.code}` });
    }
  }
  const api = useApp({
    entities: [Trip, Leg, Seat],
    imports: [
      CrudModule.forRoot({ routes: 'all' }),
      CrudModule.forFeature([
        { entity: Trip, relations: ['legs', 'legs.seats'], nestedWrites: ['legs', 'legs.seats'] },
        { entity: Seat, createOnly: ['price'] },
      ]),
    ],
  });

  it.each([
    ['PUT', ({ id }) => `/trips/${id}`],
    ['PATCH', ({ id }) => `/trips/${id}`],
    ['PUT', () => '/trips'],
  ])('writes only what changed, under %s %#', async (method, pathOf) => {
    const { body } = await api.post('/trips', {
      legs: [{ seats: [{ code: '1A', passport: 'X123', price: 5 }] }],
    });
    expect((await api.send(method, pathOf(body), body)).body).toEqual(body);
    Object.assign(body.legs[0].seats[0], { price: 0, meal: 'fish' });
    expect((await api.send(method, pathOf(body), body)).body.version).toBe(2);
    expect(await api.dataSource.manager.findBy(Seat, { legId: body.legs[0].id })).toMatchObject([
      { passport: 'X123', price: 5, meal: 'fish' },
    ]);
  });
});

describe("a resave through a parent class's routes", () => {
  class Engine {
    @Column({ nullable: true }) power: number;
    @Column({ nullable: true }) serial: string;
  }
  @Entity()
  class Sticker {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: false }) isPrivate: boolean;
  }
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Vehicle {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: '' }) name: string;
    @ManyToMany(() => Sticker) @JoinTable() stickers: Sticker[];
    @RelationId((vehicle: Vehicle) => vehicle.stickers) stickerIds: number[];
    @VersionColumn() version: number;
  }
  @ChildEntity()
  class Car extends Vehicle {
    @Column(() => Engine) engine: Engine;
  }
  @ChildEntity()
  class Bike extends Vehicle {
    @Column({ nullable: true }) frame: string;
    toJSON() {
      return { ...this, frame: '***' };
    }
  }
  const api = useApp({
    entities: [Sticker, Vehicle, Car, Bike],
    imports: [
      CrudModule.forFeature([
        {
          entity: Vehicle,
          relations: ['stickers'],
          hooks: {
            afterRead({ entities }) {
              for (const vehicle of entities) {
                vehicle.stickers = vehicle.stickers.filter(({ isPrivate }) => !isPrivate);
                vehicle.stickerIds = vehicle.stickers.map(({ id }) => id);
              }
            },
          },
        },
        { entity: Car, hidden: ['engine.serial'] },
      ]),
    ],
  });

  it('changes nothing of a row of any class', async () => {
    const { manager } = api.dataSource;
    const stickers = await manager.save(Sticker, [{}, { isPrivate: true }]);
    await manager.save(Car, { engine: { power: 9, serial: 'SECRET' }, stickers });
    await manager.save(Bike, { frame: 'F1' });
    const stored = () => manager.find(Vehicle, { order: { id: 'ASC' } });
    const before = await stored();
    for (const { id } of before) {
      const { body, text } = await api.get(`/vehicles/${id}`);
      expect(text).not.toContain('SECRET');
      expect((await api.put(`/vehicles/${id}`, body)).body).toEqual(body);
      expect((await api.put(`/vehicles/${id}`, { ...body, stickers: undefined })).body).toEqual(body);
    }
    expect(await stored()).toEqual(before);
  });

  it("refuses another class's embedded object", async () => {
    const { id } = await api.dataSource.manager.save(Bike, { frame: 'F2' });
    expect(faults(await api.patch(`/vehicles/${id}`, { engine: { power: 1 } }))).toEqual([
      'engine.power unknown_field',
    ]);
  });
});
