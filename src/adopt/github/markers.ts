import { z } from 'zod';
import { defineMarker } from '../../forge/marker.ts';
import { sha } from '../types.ts';
import { choicesSchema } from './arguments.ts';

/** In an integration pull request's body: what it lands. */
export const integrationMarker = defineMarker({
  name: 'integration',
  version: 1,
  schema: z.object({ pulls: z.array(z.object({ number: z.number(), head: sha })) }),
});

/** On the original: how its adoption stands. The label and the button repeat `choices`. */
export const adoptionMarker = defineMarker({
  name: 'adoption',
  version: 1,
  schema: z.object({ choices: choicesSchema }),
});

export const lostCreditMarker = defineMarker({
  name: 'lost-credit',
  version: 1,
  schema: z.object({}),
});
