import 'reflect-metadata';
import { Controller, Get, Inject, Param } from '@nestjs/common';
import {
  ArrayFilter,
  CrudModule,
  getCrudToken,
  Paginate,
  paginate,
  PaginatedRoute,
  PaginateModule,
  RouteBindingModule,
  RouteModel,
} from 'nest-restkit';
import * as compat from 'nest-restkit/compat/nestjs-paginate';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  RelationId,
  VersionColumn,
} from 'typeorm';

export const MARKER = 'zq-marker';
export const PROTOCOLS = ['default', 'nestjsx', 'nicot', 'typed-filter', 'aethon'] as const;

const text = { type: 'varchar', nullable: true } as const;
const integer = { type: 'int', nullable: true } as const;

class Address {
  @Column(text) city: string;
  @Column(text) street: string;
}
class Bank {
  @Column(text) iban: string;
}

/** Reached only through closed links. */
@Entity()
export class Asset {
  @PrimaryGeneratedColumn() id: number;
  @Column() label: string;
}

@Entity()
export class Team {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenant: string;
  @Column() name: string;
  @Column(text) plan: string;
  @OneToMany(() => Staff, (staff) => staff.team) members: any[];
}

@Entity()
export class Staff {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenant: string;
  @Column({ unique: true }) name: string;
  @Column(text) note: string;
  @Column(integer) salary: number;
  @Column(text) email: string;
  @Column(() => Address) address: Address;
  @Column(() => Bank) bank: Bank;

  private _pin: string;
  @Column(text) get pin(): string {
    return this._pin;
  }
  set pin(value: string) {
    this._pin = value;
  }

  @Column(integer) teamId: number;
  @ManyToOne(() => Team, (team) => team.members, { onDelete: 'SET NULL' }) team: Team;
  @Column(integer) carId: number;
  @ManyToOne(() => Asset) car: Asset;
  @Column(integer) lockerId: number;
  @ManyToOne(() => Asset) locker: Asset;
  @ManyToOne(() => Asset) desk: Asset;
  @RelationId((staff: Staff) => staff.desk) deskId: number;
  @ManyToMany(() => Asset) @JoinTable() keys: Asset[];
  @RelationId((staff: Staff) => staff.keys) keyIds: number[];
  @OneToMany(() => Review, (review) => review.staff) reviews: any[];
  @VersionColumn() version: number;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id: number;
  @Column() verdict: string;
  @ManyToOne(() => Staff, (staff) => staff.reviews, { onDelete: 'CASCADE' }) staff: Staff;
}

const isAdmin = ({ request }) => request.headers['x-role'] === 'admin';
const forAdmins = { read: isAdmin };
const scope = ({ request }) => ({ tenant: request.headers['x-tenant'] });

const lists: any = {
  relations: ['team', 'car', 'desk'],
  includable: ['locker', 'keys', 'reviews', 'team.members'],
  searchableColumns: ['name', 'note', 'email', 'address.street', 'car.label', 'team.plan'],
  defaultSortBy: [['salary', 'DESC']],
};
const staff: any = {
  ...lists,
  entity: Staff,
  scope,
  hidden: ['deletedAt'],
  upsertKey: ['name'],
  filters: { noted: { type: 'string', where: (note) => ({ note }) } },
  fieldAccess: {
    note: forAdmins,
    salary: { read: async (context) => isAdmin(context), write: isAdmin },
    email: {
      read: (context) => isAdmin(context) || { id: 1 },
      write: (context) => isAdmin(context) || { id: 1 },
    },
    'address.street': forAdmins,
    bank: forAdmins,
    pin: forAdmins,
    // One link by its foreign key, one by its relation, one by its `@RelationId`.
    carId: forAdmins,
    locker: forAdmins,
    deskId: forAdmins,
    keys: forAdmins,
    reviews: forAdmins,
  },
};

const WHOLE = { team: true, car: true, locker: true, desk: true, keys: true, reviews: true };
const compatConfig: any = {
  ...lists,
  includable: undefined,
  sortableColumns: ['id', 'name', 'note', 'salary', 'email', 'pin', 'car.label', 'team.plan'],
  filterableColumns: { name: true, note: true, salary: true, email: true, carId: true, 'team.plan': true },
};

@Controller('own')
class OwnController {
  constructor(
    private readonly dataSource: DataSource,
    @Inject(getCrudToken(Staff)) private readonly service: any,
  ) {}

  private get repository() {
    return this.dataSource.getRepository(Staff);
  }
  private builder() {
    return this.repository.createQueryBuilder('staff').leftJoinAndSelect('staff.reviews', 'review');
  }
  private rows() {
    return this.repository.find({ where: { tenant: 'a' }, relations: WHOLE, order: { id: 'ASC' } });
  }

  @Get('paginate') paginate(@Paginate() query) {
    return paginate(query, this.repository, lists);
  }
  @Get('paginate-builder') paginateBuilder(@Paginate() query) {
    return paginate(query, this.builder(), lists);
  }
  @Get('paginate-array') async paginateArray(@Paginate() query) {
    return paginate(query, await this.rows(), { searchableColumns: lists.searchableColumns });
  }
  /** A copy of a row is no entity any more, so `paginate()` itself must have left the fields out. */
  @Get('paginate-copies') async paginateCopies(@Paginate() query) {
    return JSON.parse(JSON.stringify(await paginate(query, this.repository, lists)));
  }
  @Get('filtered') async filtered(@ArrayFilter() matches) {
    return (await this.rows()).filter(matches);
  }
  @Get('compat') compat(@compat.Paginate() query) {
    return compat.paginate(query, this.repository, compatConfig);
  }
  @Get('compat-builder') compatBuilder(@compat.Paginate() query) {
    return compat.paginate(query, this.builder(), compatConfig);
  }
  @Get('route') @PaginatedRoute(Staff, lists) route() {
    return this.repository;
  }
  @Get('route-builder') @PaginatedRoute(Staff, lists) routeBuilder() {
    return this.builder();
  }
  @Get('route-array') @PaginatedRoute(Staff) routeArray() {
    return this.rows();
  }
  @Get('bound/:staff') bound(@RouteModel('staff', { relations: ['team', 'car', 'keys'] }) row: Staff) {
    return row;
  }
  @Get('found') async found() {
    return { deep: [{ rows: await this.rows() }] };
  }
  @Get('service/:id') async served(@Param('id') id: string) {
    return JSON.parse(JSON.stringify(await this.service.getOne(id, { relations: WHOLE })));
  }
}

export const rolesApp = {
  entities: [Asset, Team, Staff, Review],
  controllers: [OwnController],
  imports: [
    CrudModule.forRoot({ routes: 'all', accessReview: 'off' }),
    CrudModule.forFeature([
      ...PROTOCOLS.map((protocol) => ({
        ...staff,
        protocol,
        path: protocol,
        name: protocol === 'default' ? undefined : protocol.replace('-', ''),
      })),
      {
        entity: Team,
        scope,
        relations: ['members'],
        includable: ['members.car', 'members.reviews'],
        nestedWrites: ['members'],
        fieldAccess: { plan: forAdmins },
      },
    ]),
    PaginateModule.forRoot(),
    RouteBindingModule.forRoot(),
  ],
};

/** The same open values in either world. Every closed one differs, and so does the order that they give. */
export async function seed({ dataSource: { manager } }, world: 0 | 1) {
  const rank = (id: number) => (world === 0 ? id : 7 - id);
  const secret = (id: number) => `${MARKER}-${world}-${rank(id)}`;
  for (let id = 1; id <= 6; id++) await manager.save(Asset, { label: secret(id) });
  for (const [index, tenant] of ['a', 'a', 'b'].entries())
    await manager.save(Team, { tenant, name: `team ${index}`, plan: secret(index + 1) });
  for (let id = 1; id <= 6; id++) {
    const isBlank = id === 2 + world;
    const [value, asset] = isBlank ? [null, null] : [secret(id), { id: rank(id) }];
    const row = Object.assign(new Staff(), {
      tenant: id === 6 ? 'b' : 'a',
      name: `person ${id}`,
      teamId: id === 6 ? 3 : 1 + (id % 2),
      note: value,
      salary: isBlank ? null : 9000 + rank(id),
      email: id === 1 ? 'mine' : value,
      address: { city: 'Oslo', street: value },
      bank: { iban: value },
      pin: value,
      car: asset,
      locker: asset,
      desk: asset,
      keys: asset ? [asset] : [],
    });
    await manager.save(row);
    if (value) await manager.save(Review, { verdict: value, staff: { id } });
  }
}

/** The closed values of the seeded rows, by id. */
export async function closedValues({ dataSource: { manager } }) {
  const rows = await manager.find(Staff, { withDeleted: true, relations: { reviews: true } });
  return Object.fromEntries(
    rows.map(({ id, note, salary, email, address, bank, pin, carId, lockerId, deskId, keyIds, reviews }) => [
      id,
      [
        note,
        salary,
        id > 1 && email,
        address.street,
        bank.iban,
        pin,
        carId,
        lockerId,
        deskId,
        keyIds,
        reviews.length,
      ],
    ]),
  );
}
