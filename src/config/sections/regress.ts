import { z } from 'zod';

export const regressSection = z.strictObject({});
