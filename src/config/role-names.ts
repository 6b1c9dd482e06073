/** Every role, so that a misspelt name in the configuration is an error. */
export const ROLE_NAMES = [
  'reviewer',
  'overview',
  'refuter',
  'answerer',
  'adapter',
  'healer',
  'researcher',
  'interviewer',
  'planner',
  'plan-reviewer',
  'implementer',
  'task-fixer',
  'spec-reviewer',
  'quality-reviewer',
  'verifier',
] as const;

export type RoleName = (typeof ROLE_NAMES)[number];
