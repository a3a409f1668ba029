import { fault, type Fault } from '../core/errors/fault';

/** The value of a parameter that holds JSON. Undefined, with a fault, if it doesn't. */
export function readJson(name: string, text: string, faults: Fault[]): unknown {
  try {
    return JSON.parse(text);
  } catch {
    faults.push(fault(name, 'invalid_syntax.json'));
    return undefined;
  }
}
