import { z } from 'zod';

export const auditSection = z.strictObject({});
