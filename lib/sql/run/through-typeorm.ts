import type { QueryRunner } from 'typeorm';
import { dataSourceOf } from '../../resource/typeorm';
import { Database } from './database';

/** For work that hands a client's values to TypeORM on this runner: they stay values, as in our own statements. */
export function throughTypeOrm<T>(runner: QueryRunner | undefined, work: () => Promise<T>): Promise<T> {
  const driver = runner && Database.of(dataSourceOf(runner.manager)).driver;
  return runner && driver?.throughTypeOrm ? driver.throughTypeOrm(runner, work) : work();
}
