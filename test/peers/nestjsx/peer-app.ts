import { Crud, CrudAuth } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { Controller, Inject } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { entities, User } from './entities';

function controllerOf({ path, crud, auth }) {
  @Crud({ model: { type: User }, ...crud })
  @CrudAuth(auth ? { filter: () => auth, persist: () => auth } : {})
  @Controller(path)
  class Users {
    readonly service: TypeOrmCrudService<User>;
    constructor(@Inject(DataSource) dataSource: DataSource) {
      this.service = new TypeOrmCrudService(dataSource.getRepository(User));
    }
  }
  return Users;
}

export const metadata = ({ url, setups }) => ({
  imports: [TypeOrmModule.forRoot({ type: 'postgres', url, entities })],
  controllers: setups.map(controllerOf),
});

// Express 5 no longer reads `filter[0]=` as a list by itself.
export const setUp = (app) => app.set('query parser', 'extended');
