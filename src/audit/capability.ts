import type { Capability } from '../engine/capability.ts';

export const audit: Capability = { commands: [], jobs: [], onEvent: () => [] };
