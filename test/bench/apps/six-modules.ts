import {
  AbortableModule,
  CrudModule,
  I18nModule,
  PaginateModule,
  RouteBindingModule,
  SoftDeleteModule,
} from 'nest-restkit';
import { settings } from './settings';

export const sixModules = [
  CrudModule.forRoot(),
  PaginateModule.forRoot(),
  SoftDeleteModule.forRoot(),
  RouteBindingModule.forRoot(),
  I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
  ...(settings.abortable === false ? [] : [AbortableModule.forRoot()]),
];
