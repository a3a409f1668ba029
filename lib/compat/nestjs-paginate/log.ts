import { Logger } from '@nestjs/common';
import { excerpt } from '../../core/errors/fault';

export const logger = new Logger('nest-restkit');

/** Tells why a list isn't what its client asked for. The text is the client's, so it is quoted. */
export function logIgnored(parameter: string, reason: string): void {
  logger.debug(`paginate() ignores ${JSON.stringify(excerpt(parameter))}: ${reason}.`);
}
