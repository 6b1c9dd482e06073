import { z } from 'zod';

export const modelSection = z.strictObject({});
