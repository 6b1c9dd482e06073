import { z } from 'zod';

export const healSection = z.strictObject({});
