import { Module } from '@nestjs/common';
import { ApiSecurity } from '@nestjs/swagger';
import { CrudModule, SoftDeleteModule } from 'nest-restkit';
import { recordChange } from './record-change.js';
import { TripChange } from './trip-change.entity.js';
import { Trip } from './trip.entity.js';
import { UserGuard } from './user.guard.js';

@Module({
  imports: [
    CrudModule.forFeature([
      {
        entity: Trip,
        routes: ['list', 'read', 'create', 'update', 'replace', 'delete', 'restore', 'purge'],
        relations: ['cities'],
        linkRoutes: ['cities'],
        guards: [UserGuard],
        decorators: [ApiSecurity('user')],
        // Each user sees and changes their own trips only, and a new trip gets its owner from here.
        scope: ({ request }) => ({ owner: request.user.name }),
        readOnly: ['owner'],
        allowWithDeletedInQuery: true,
        hooks: { onChange: recordChange },
      },
      // The audit trail is an ordinary resource that has no route to write with.
      {
        entity: TripChange,
        routes: ['list', 'read', 'aggregate'],
        guards: [UserGuard],
        decorators: [ApiSecurity('user')],
        scope: ({ request }) => ({ owner: request.user.name }),
      },
    ]),
    SoftDeleteModule.forFeature([{ entity: Trip, retention: '30d' }]),
  ],
})
export class TripsModule {}
