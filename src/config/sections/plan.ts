import { z } from 'zod';

export const planSection = z.strictObject({});
