export { type AbilityContext, type CaslAccess, caslAccess, type CaslOptions } from './casl-access';
