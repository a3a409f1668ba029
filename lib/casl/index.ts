export { type AbilityContext, type CaslAccess, caslAccess, type CaslOptions } from './casl-access';

// The types that the signatures above name.
export type { AbilityFunction, Condition as CaslCondition } from './casl-access';
