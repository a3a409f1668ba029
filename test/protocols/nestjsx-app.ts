import { CrudModule } from 'nest-restkit';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { type App, startApp } from '../support/app';

@Entity()
export class Company {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @OneToMany(() => Project, (project) => project.company) projects: Project[];
}

@Entity()
export class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @ManyToOne(() => Company, (company) => company.projects) company: Company;
}

@Entity()
export class Team {
  @PrimaryColumn() code: string;
  @Column() name: string;
}

@Entity('member')
export class User {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ type: 'varchar', nullable: true }) city: string | null;
  @Column({ type: 'varchar', nullable: true }) password: string | null;
  @Column({ type: 'int', nullable: true }) companyId: number | null;
  @ManyToOne(() => Company) company: Company | null;
  @OneToMany(() => Pet, (pet) => pet.owner) pets: Pet[];
  @ManyToMany(() => Team) @JoinTable() teams: Team[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Pet {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() age: number;
  @ManyToOne(() => User, (user) => user.pets) owner: User;
}

/** Ann (1) has pets 1 to 3, Bob (2) has pet 4, and Cy (3) has neither pets nor a company. */
export async function fill({ dataSource: { manager } }: App) {
  for (const name of ['Acme', 'Bolt']) await manager.save(Company, { name });
  for (const [title, id] of [
    ['p', 1],
    ['q', 1],
    ['r', 2],
  ] as const)
    await manager.save(Project, { title, company: { id } });
  const teams = await manager.save(
    Team,
    ['a', 'b'].map((code) => ({ code, name: code.toUpperCase() })),
  );
  await manager.save(User, { name: 'Ann', city: 'Oslo', password: 'one', companyId: 1, teams });
  await manager.save(User, { name: 'Bob', city: 'Rome', password: 'two', companyId: 2, teams });
  await manager.save(User, { name: 'Cy' });
  for (const [name, age, id] of [
    ['Rex', 5, 1],
    ['Tom', 1, 1],
    ['Kit', 9, 1],
    ['Rex', 7, 2],
  ] as const)
    await manager.save(Pet, { name, age, owner: { id } });
}

/** Serves these resources, of User unless they say otherwise. The first of each entity describes it. */
export async function startStaff(resources: any[], controllers: any[] = []) {
  const features = resources.map((each, index) => ({
    entity: User,
    ...(index > 0 && !each.entity && { name: each.path }),
    ...each,
  }));
  const api = await startApp({
    entities: [Company, Project, Team, User, Pet],
    imports: [CrudModule.forRoot({ protocol: 'nestjsx' }), CrudModule.forFeature(features)],
    controllers,
  });
  await fill(api);
  return api;
}

/** Each row's id, with the keys of its rows in one relation: `1:2,3`. */
export const outline = (body: any, relation = 'pets'): string[] =>
  [body.data ?? body].flat().map((row) => {
    const related = relation
      .split('.')
      .reduce((rows, name) => rows.flatMap((each) => each[name] ?? []), [row]);
    return `${row.id}:${related.map((each) => each.id ?? each.code).join()}`;
  });
