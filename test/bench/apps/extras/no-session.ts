import { metadataWith } from './session';

export const metadata = metadataWith(false);
