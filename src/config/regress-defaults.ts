/** Apart from the schema, so that `graft regress` can start without loading zod. */
export const REGRESS_DEFAULTS = {
  blocking: true,
  ignore: [] as string[],
  lookbackCommits: 500,
  lookbackDays: 180,
};

export type RegressSettings = typeof REGRESS_DEFAULTS;
