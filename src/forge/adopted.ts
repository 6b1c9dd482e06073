import { z } from 'zod';
import { defineMarker } from './marker.ts';

/** On a pull request whose work has landed through an integration pull request. */
export const adoptedMarker = defineMarker({
  name: 'adopted',
  version: 1,
  schema: z.object({ integration: z.number() }),
});
