import { z } from 'zod';

export const syncSection = z.strictObject({});
