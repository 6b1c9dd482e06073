import { z } from 'zod';

export const workspaceSection = z.strictObject({});
