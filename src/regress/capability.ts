import type { Capability } from '../engine/capability.ts';

export const regress: Capability = { commands: [], jobs: [], onEvent: () => [] };
