import {
  AbortableModule,
  CrudModule,
  type CrudOptions,
  I18nModule,
  PaginateModule,
  RouteBindingModule,
  SoftDeleteModule,
} from 'nest-restkit';
import { database, Post } from '../entities';
import { settings } from '../settings';

const access: Partial<CrudOptions<Post>> = {
  scope: ({ request }) => ({ tenantId: request.user.tenantId }),
  hidden: ['moderatorNote'],
  fieldAccess: { rating: { read: ({ request }) => request.user.isEditor } },
};

export const metadata = {
  imports: [
    database(),
    CrudModule.forRoot(),
    PaginateModule.forRoot(),
    SoftDeleteModule.forRoot(),
    RouteBindingModule.forRoot(),
    I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
    AbortableModule.forRoot(),
    CrudModule.forFeature([
      {
        entity: Post,
        routes: 'all',
        includable: ['author', 'tags', 'comments'],
        maxLimit: 1000,
        ...(settings.isReal && access),
      },
    ]),
  ],
};
