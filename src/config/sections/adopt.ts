import { z } from 'zod';

export const adoptSection = z.strictObject({});
