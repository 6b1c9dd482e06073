import { z } from 'zod';

export const reviewSection = z.strictObject({});
