// Loaded by both applications, each with its own TypeORM.
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';

@Entity('companies')
export class Company {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('int', { nullable: true }) size: number | null;
  @OneToMany('Project', 'company') projects: object[];
}

@Entity('projects')
export class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('int', { nullable: true }) size: number | null;
  @ManyToOne('Company', 'projects') company: object;
}

@Entity('profiles')
export class Profile {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('int', { nullable: true }) size: number | null;
  @DeleteDateColumn({ type: 'timestamptz', select: false }) deletedAt: Date | null;
}

@Entity('teams')
export class Team {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('int', { nullable: true }) size: number | null;
}

@Entity('pets')
export class Pet {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('int', { nullable: true }) size: number | null;
  @ManyToOne('User', 'pets') owner: object;
}

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name: string;
  @Column('text', { nullable: true, name: 'home_city' }) city: string | null;
  @Column('int', { nullable: true }) size: number | null;
  @Column('boolean', { default: true }) active: boolean;
  @Column('timestamptz', { nullable: true }) seen: Date | null;
  @Column('text', { array: true, default: '{}' }) labels: string[];
  @Column('text', { nullable: true }) secret: string | null;
  @Column('int', { nullable: true }) companyId: number | null;
  @DeleteDateColumn({ type: 'timestamptz' }) deletedAt: Date | null;
  @ManyToOne('Company') company: object | null;
  @OneToOne('Profile') @JoinColumn() profile: object | null;
  @OneToMany('Pet', 'owner') pets: object[];
  @ManyToMany('Team') @JoinTable({ name: 'members' }) teams: object[];
}

export const entities = [Company, Project, Profile, Team, Pet, User];
