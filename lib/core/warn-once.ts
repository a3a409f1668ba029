import { Logger } from '@nestjs/common';
import { memo } from './memo';

const warningsOf = memo((_: object) => new Set<string>());

/** Logs a warning the first time that it comes up for a subject. It is kept, so it must hold no client's text. */
export function warnOnceOf(subject: object, warning: string): void {
  const logged = warningsOf(subject);
  if (!logged.has(warning)) new Logger('nest-restkit').warn(warning);
  logged.add(warning);
}
