import { expect, it } from '@jest/globals';
import mysql2 from 'mysql2';
import { DataSource } from 'typeorm';
import { Database } from '../../lib/sql/run/database';

const loading = (driver: object) =>
  new DataSource({ type: 'mariadb', database: 'unused', driver, connectorPackage: 'mysql2' } as any);

it('refuses the package "mysql", which TypeORM 0.3 prefers where it is installed', () => {
  const { createConnection, createPool, createPoolCluster, escape, escapeId, format } = mysql2;
  const exportsOfMysql = { createConnection, createPool, createPoolCluster, escape, escapeId, format };
  expect(() => Database.of(loading(exportsOfMysql))).toThrow('"connectorPackage" to "mysql2"');
  expect(Database.of(loading(mysql2)).driver.sharesConnection).toBe(false);
});
