import { Module } from '@nestjs/common';
import { ApiSecurity } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CrudModule, SoftDeleteModule } from 'nest-restkit';
import { Trip } from './trip.entity.js';
import { UserGuard } from './user.guard.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([Trip]),
    CrudModule.forFeature([
      {
        entity: Trip,
        routes: ['list', 'read', 'create', 'update', 'replace', 'delete', 'restore', 'purge'],
        relations: ['cities'],
        guards: [UserGuard],
        decorators: [ApiSecurity('user')],
        // Each user sees and changes their own trips only, and a new trip gets its owner from here.
        scope: ({ request }) => ({ owner: request.user.name }),
        readOnly: ['owner'],
        allowWithDeletedInQuery: true,
      },
    ]),
    SoftDeleteModule.forFeature([{ entity: Trip, retention: '30d' }]),
  ],
})
export class TripsModule {}
