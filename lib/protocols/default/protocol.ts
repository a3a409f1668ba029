import type { Protocol } from '../protocol';
import { documentParameters, pageSchema } from './document';
import { parseQuery } from './parse';
import { presentPage } from './present';

/** A superset of nestjs-paginate's wire format. */
export const defaultProtocol: Protocol = {
  parse: parseQuery,
  presentPage,
  parameters: documentParameters,
  pageSchema,
};
