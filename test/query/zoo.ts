import fc from 'fast-check';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { dialect, types } from '../support/database';

export const MOODS = ['wild', 'calm', 'sleepy'];

class Size {
  @Column({ type: 'int', nullable: true }) height: number | null;
}

@Entity()
export class Keeper {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) name: string | null;
  @Column({ type: 'int', nullable: true }) age: number | null;
  @Column({ type: types.json, nullable: true }) meta: any;
}

@Entity()
export class Label {
  @PrimaryColumn() id: number;
  @Column({ unique: true }) name: string;
}

@Entity()
export class Pet {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column({ type: 'text', nullable: true }) nick: string | null;
  @Column({ type: 'int', nullable: true }) age: number | null;
  @Column({ type: 'double precision', nullable: true }) weight: number | null;
  @Column({ type: dialect === 'mysql' ? 'float' : 'real', nullable: true }) speed: number | null;
  @Column({ type: 'decimal', precision: 12, scale: 2, nullable: true }) price: string | null;
  @Column({ type: 'bigint', nullable: true }) chip: string | null;
  @Column({ type: dialect === 'postgres' ? 'uuid' : 'varchar', nullable: true }) token: string | null;
  @Column({ type: types.enum, enum: MOODS, nullable: true }) mood: string | null;
  @Column({ type: dialect === 'mysql' ? 'simple-enum' : 'varchar', enum: MOODS, nullable: true }) temper:
    string | null;
  @Column({ type: 'boolean', nullable: true }) tame: boolean | null;
  @Column({ type: 'date', nullable: true }) born: string | null;
  @Column({ type: types.timestamp, precision: 6, nullable: true }) seenAt: Date | null;
  @Column({ type: types.binary, nullable: true }) print: Buffer | null;
  @Column(
    dialect === 'postgres'
      ? { type: 'text', array: true, nullable: true }
      : { type: 'simple-array', nullable: true },
  )
  tricks: string[] | null;
  @Column({ type: types.json, nullable: true }) meta: any;
  @Column(() => Size) size: Size;
  @ManyToOne(() => Keeper) keeper: Keeper | null;
  @OneToMany(() => Toy, (toy) => toy.pet) toys: Toy[];
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
}

@Entity()
export class Toy {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) name: string | null;
  @Column({ type: 'int', nullable: true }) age: number | null;
  @Column({ type: types.enum, enum: MOODS, nullable: true }) mood: string | null;
  @ManyToOne(() => Pet, (pet) => pet.toys) pet: Pet;
  @ManyToOne(() => Keeper) maker: Keeper | null;
  @DeleteDateColumn() deletedAt: Date | null;
}

export const zoo = [Keeper, Label, Pet, Toy];
export const relations = ['keeper', 'toys', 'toys.maker', 'labels'] as const;

// Few values of each type, so that ties and matches are common.
export const POOLS = {
  text: [
    '',
    'a',
    'A',
    'ab',
    'b',
    'Éa',
    'éa',
    '50%',
    'a_b',
    'a,b',
    `it's "x"`,
    'a\\b',
    '[a]*?',
    '!',
    '😀',
    'ｚ',
  ],
  integer: [-2147483648, -1, 0, 1, 2, 10, 2147483647],
  double: [-1e300, -0.5, 0, 0.1, 0.30000000000000004, 0.3, 2, 1e21],
  single: [-1.5, 0, 0.1, 0.7, 1234.5],
  decimal: ['-10.50', '-9.99', '0.00', '0.10', '9.90', '10.00', '9999999999.99'],
  bigint: ['-9223372036854775808', '-5', '0', '10', '9007199254740993', '9007199254740994'],
  uuid: ['0', '3', 'a', 'f'].map((digit) => `${digit}fa85f64-5717-4562-b3fc-2c963f66afa6`),
  mood: MOODS,
  boolean: [true, false],
  date: ['1999-12-31', '2024-02-29', '2024-03-01'],
  timestamp: ['2024-01-01T00:00:00.000Z', '2024-01-01T00:00:00.001Z', '2024-06-30T23:59:59.999Z'],
  trick: ['sit', 'roll', 'si', '5%'],
  json: ['a', 'b', 'É', '2', 'true', 2, 10, -1.5, true, false],
};

const of = (pool: readonly unknown[]) => fc.constantFrom(...pool);
const orNull = (values: fc.Arbitrary<any>) => fc.option(values, { freq: 4 });
const meta = orNull(
  fc.record(
    {
      v: orNull(of(POOLS.json)),
      list: fc.oneof(fc.array(of(POOLS.json), { maxLength: 3 }), of(['a', 'v'])),
      deep: fc.record({ v: of(POOLS.json) }, { requiredKeys: [], noNullPrototype: true }),
    },
    { requiredKeys: [], noNullPrototype: true },
  ),
);

/** Pets with all their relations, as plain objects. */
export function generatePets(seed: number, count: number): any[] {
  const sample = (shape: Record<string, fc.Arbitrary<any>>, numRuns: number): any[] =>
    fc
      .sample(fc.record(shape), { seed, numRuns, unbiased: true })
      .map((row, index) => ({ id: index + 1, ...row }));
  const [name, age, mood] = [POOLS.text, POOLS.integer, MOODS].map((pool) => orNull(of(pool)));
  const keeper = orNull(of(sample({ name, age, meta }, 6)));
  const labels = ['a', 'b', 'ab'].map((each, index) => ({ id: index + 1, name: each }));
  const pets = sample(
    {
      name: of(POOLS.text),
      nick: name,
      age,
      weight: orNull(of(POOLS.double)),
      speed: orNull(of(POOLS.single)),
      price: orNull(of(POOLS.decimal)),
      chip: orNull(of(POOLS.bigint)),
      token: orNull(of(POOLS.uuid)),
      mood,
      temper: mood,
      tame: orNull(of(POOLS.boolean)),
      born: orNull(of(POOLS.date)),
      seenAt: orNull(of(POOLS.timestamp.map((each) => new Date(each)))),
      print: orNull(of([[0], [0, 1], [127], [255]].map((bytes) => Buffer.from(bytes)))),
      tricks: orNull(fc.subarray(POOLS.trick)),
      meta,
      size: fc.record({ height: age }, { noNullPrototype: true }),
      keeper,
      toys: fc.array(fc.record({ name, age, mood, maker: keeper }), { maxLength: 3 }),
      labels: fc.subarray(labels),
    },
    count,
  );
  let id = 0;
  return pets.map((pet) => ({ ...pet, toys: pet.toys.map((toy) => ({ id: ++id, ...toy })) }));
}

/** Stores the pets, each with one more toy that is soft-deleted and must never count. */
export async function storePets({ manager }, pets: any[]) {
  const copies = (rows: any[]) => [...new Set(rows)].filter(Boolean).map((row) => ({ ...row }));
  const toys = pets.flatMap((pet) =>
    [...pet.toys, { id: 1000 + pet.id, name: 'a', age: 1, deletedAt: new Date() }].map((toy) => ({
      ...toy,
      pet: { id: pet.id },
    })),
  );
  await manager.insert(Keeper, copies([...pets.map((pet) => pet.keeper), ...toys.map((toy) => toy.maker)]));
  await manager.insert(Label, copies(pets.flatMap((pet) => pet.labels)));
  await manager.insert(Pet, copies(pets));
  await manager.insert(Toy, toys);
  for (const { id, labels } of pets) {
    if (labels.length > 0) await manager.createQueryBuilder().relation(Pet, 'labels').of(id).add(labels);
  }
  // Without statistics PostgreSQL takes these tables for large, and compiles each query to machine code.
  if (dialect === 'postgres') await manager.query('ANALYZE');
}
