import { z } from 'zod';
import { CATEGORIES } from '../diagnose/types.ts';
import { recipeSchema } from '../ladder/types.ts';

/** What the dispatching job tells both stages. */
export const briefSchema = z.object({
  /** The entry of the board that tells of this failure. */
  key: z.string(),
  /** Absent for the default branch. */
  pull: z.number().optional(),
  sha: z.string(),
  base: z.string(),
  workflow: z.string(),
  runUrl: z.string(),
  recipe: recipeSchema,
  category: z.enum(CATEGORIES),
  /** Dates the fix, so that a retried publish makes the same commit. */
  date: z.string(),
});
export type Brief = z.infer<typeof briefSchema>;
