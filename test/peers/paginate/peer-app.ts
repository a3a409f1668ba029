import { createRequire } from 'node:module';
import { DataSource } from 'typeorm';
import { controllerOn } from './controller';
import { entities } from './entities';

export async function metadata({ url }) {
  const dataSource = await new DataSource({ type: 'postgres', url, entities }).initialize();
  return {
    controllers: [controllerOn(createRequire(__filename)('nestjs-paginate'))],
    providers: [{ provide: DataSource, useValue: dataSource }],
  };
}
