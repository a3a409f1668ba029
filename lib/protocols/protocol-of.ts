import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { defaultProtocol } from './default/protocol';
import type { Protocol } from './protocol';

const PROTOCOLS = { default: defaultProtocol };

/** A built-in wire format by name, or the application's own. */
export type ProtocolChoice = keyof typeof PROTOCOLS | Protocol;

export function protocolOf(choice: ProtocolChoice | undefined, origin: string): Protocol {
  if (typeof choice === 'object') return choice;
  const name = choice ?? 'default';
  if (Object.hasOwn(PROTOCOLS, name)) return PROTOCOLS[name];
  throw new ConfigurationError(
    origin,
    `there is no protocol "${name}".${didYouMean(name, Object.keys(PROTOCOLS))}`,
  );
}
