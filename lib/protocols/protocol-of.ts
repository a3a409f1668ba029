import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { aethonProtocol } from './aethon/protocol';
import { defaultProtocol } from './default/protocol';
import { nestjsxProtocol } from './nestjsx/protocol';
import { nicotProtocol } from './nicot/protocol';
import type { Protocol } from './protocol';
import { typedFilterProtocol } from './typed-filter/protocol';

const PROTOCOLS = {
  default: defaultProtocol,
  nestjsx: nestjsxProtocol(),
  nicot: nicotProtocol(),
  'typed-filter': typedFilterProtocol(),
  aethon: aethonProtocol,
};

const REQUIRED = ['parse', 'presentPage', 'parameters', 'pageSchema'] as const;

/** A built-in wire format by name, or the application's own. */
export type ProtocolChoice = keyof typeof PROTOCOLS | Protocol;

export function protocolOf(choice: ProtocolChoice | undefined, origin: string): Protocol {
  const chosen = choice ?? 'default';
  if (typeof chosen === 'string') {
    if (Object.hasOwn(PROTOCOLS, chosen)) return PROTOCOLS[chosen];
    const suggestion = didYouMean(chosen, Object.keys(PROTOCOLS));
    throw new ConfigurationError(origin, `there is no protocol "${chosen}".${suggestion}`);
  }
  if (typeof chosen === 'function')
    throw new ConfigurationError(origin, '"protocol" is a function. Give it what the function returns.');
  const lacking = REQUIRED.find((method) => typeof chosen[method] !== 'function');
  if (lacking) throw new ConfigurationError(origin, `"protocol" has no ${lacking}(). See the Protocol type.`);
  return chosen;
}
