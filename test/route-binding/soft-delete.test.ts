import { type CanActivate, Controller, type ExecutionContext, Get, Injectable } from '@nestjs/common';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { CrudModule, RouteBindingModule, RouteModel, RouteModelService, SoftDeleteModule } from '../../lib';
import { type App, startApp } from '../support/app';

@Entity()
class Guide {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
}

@Entity()
class Trip {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) slug: string;
  @Column({ default: 'a' }) tenant: string;
  @OneToMany(() => Stop, (stop) => stop.trip) stops: Stop[];
  @ManyToMany(() => Guide) @JoinTable() guides: Guide[];
  @DeleteDateColumn({ select: false }) deletedAt: Date | null;
}

@Entity()
class Stop {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Trip, (trip) => trip.stops) trip: Relation<Trip>;
  @DeleteDateColumn() deletedAt: Date | null;
}

const withDeleted = true;

@Controller()
class TripController {
  @Get('live/:trip') trip(@RouteModel('trip', { relations: ['stops'] }) trip: Trip) {
    return trip;
  }
  @Get('live/:trip/stops/:stop') stop(@RouteModel('stop') stop: Stop) {
    return stop;
  }
  @Get('stops-alone/:stop') alone(@RouteModel('stop', { relations: ['trip'] }) stop: Stop) {
    return stop;
  }
  @Get('all/:trip') any(@RouteModel('trip', { withDeleted, relations: ['stops'] }) trip: Trip) {
    return trip;
  }
  @Get('all/:trip/stops/:stop') anyStop(
    @RouteModel('trip', { withDeleted }) _: Trip,
    @RouteModel('stop', { withDeleted }) stop: Stop,
  ) {
    return stop;
  }
  @Get('all/:trip/guides/:guide') guide(
    @RouteModel('trip', { withDeleted }) _: Trip,
    @RouteModel('guide') guide: Guide,
  ) {
    return guide;
  }
  @Get('slugs/:trip') bySlug(@RouteModel('trip', { withDeleted, key: 'slug' }) trip: Trip) {
    return trip;
  }
}

@Injectable()
class Unlocked implements CanActivate {
  constructor(private readonly models: RouteModelService) {}

  async canActivate(context: ExecutionContext) {
    return (await this.models.get<Trip>(context, 'trip')).slug !== 'locked';
  }
}

let app: App;
const statuses = (...paths: string[]) => Promise.all(paths.map(async (path) => (await app.get(path)).status));

async function addTrip(values = {}) {
  const { manager } = app.dataSource;
  const trip = await manager.save(Trip, { ...values });
  const stops = await manager.save(Stop, [{ trip }, { trip }]);
  return [trip.id, ...stops.map(({ id }) => id)];
}

beforeAll(async () => {
  app = await startApp({
    entities: [Guide, Trip, Stop],
    controllers: [TripController],
    imports: [
      RouteBindingModule.forRoot(),
      RouteBindingModule.forFeature([{ entity: Trip, withDeleted: ({ url }) => url.endsWith('/restore') }]),
      CrudModule.forFeature([
        { entity: Trip, routes: ['delete', 'restore'], guards: [Unlocked] },
        { entity: Stop, routes: ['delete'] },
      ]),
      SoftDeleteModule.forFeature([
        {
          entity: Trip,
          cascade: ['stops'],
          allowWithDeletedInQuery: true,
          scope: ({ request }) => ({ tenant: request.headers.tenant ?? 'a' }),
        },
      ]),
    ],
  });
});
afterAll(() => app.close());

it('misses what a cascade took, whatever the query string asks, and finds it again once restored', async () => {
  const [trip, stop, earlier] = await addTrip();
  const paths = [`/live/${trip}?withDeleted=true`, `/live/${trip}/stops/${stop}`, `/stops-alone/${stop}`];
  await app.delete(`/stops/${earlier}`);
  await app.delete(`/trips/${trip}`);
  expect(await statuses(...paths)).toEqual([404, 404, 404]);

  await app.post(`/trips/${trip}/restore`);
  expect(await statuses(...paths, `/live/${trip}/stops/${earlier}`)).toEqual([200, 200, 200, 404]);
  expect((await app.get(`/live/${trip}`)).body.stops).toMatchObject([{ id: stop }]);
});

it('misses a live child under its deleted parent, and loads no such parent with it', async () => {
  const [trip, stop] = await addTrip();
  await app.dataSource.manager.softDelete(Trip, trip);
  expect(await statuses(`/live/${trip}/stops/${stop}`)).toEqual([404]);
  expect((await app.get(`/stops-alone/${stop}`)).body).toEqual({ id: stop, trip: null, deletedAt: null });
});

describe('withDeleted', () => {
  it('finds a deleted row within its scope and parent, and leaves deleted rows out of its relations', async () => {
    const [trip, stop] = await addTrip();
    const [other] = await addTrip();
    await app.delete(`/trips/${trip}`);
    expect((await app.get(`/all/${trip}`)).body).toMatchObject({ id: trip, stops: [] });
    expect(await statuses(`/all/${trip}/stops/${stop}`, `/all/${other}/stops/${stop}`)).toEqual([200, 404]);
    expect((await app.get(`/all/${trip}`, { tenant: 'b' })).status).toBe(404);
  });

  it('finds the children of a deleted parent whose delete date is not selected', async () => {
    const [own, other] = await app.dataSource.manager.save(Guide, [{ name: 'own' }, { name: 'other' }]);
    const [trip] = await addTrip({ guides: [own] });
    await app.delete(`/trips/${trip}`);
    expect(await statuses(...[own, other].map(({ id }) => `/all/${trip}/guides/${id}`))).toEqual([200, 404]);
  });

  it('takes the live row of a reused slug, or else the one deleted last', async () => {
    const slug = 'alps';
    await addTrip({ slug, deletedAt: new Date('2020-01-01') });
    const [last] = await addTrip({ slug, deletedAt: new Date('2022-01-01') });
    await addTrip({ slug, deletedAt: new Date('2021-01-01') });
    expect((await app.get(`/slugs/${slug}`)).body.id).toBe(last);
    const [live] = await addTrip({ slug });
    expect((await app.get(`/slugs/${slug}`)).body.id).toBe(live);
  });

  it('lets a guard judge the row that a generated route is to restore', async () => {
    const deletedAt = new Date();
    const [[open], [locked]] = [await addTrip({ deletedAt }), await addTrip({ slug: 'locked', deletedAt })];
    expect((await app.post(`/trips/${locked}/restore`)).status).toBe(403);
    expect((await app.post(`/trips/${open}/restore`)).status).toBe(200);
  });
});
