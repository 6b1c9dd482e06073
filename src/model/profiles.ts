import type { Role, Weight } from '../agent/types.ts';
import type { ModelSettings } from '../config/sections/model.ts';

const MODELS = new Map([
  ['opus', 'claude-opus-5-5'],
  ['sonnet', 'claude-sonnet-5-5'],
  ['haiku', 'claude-haiku-5-5'],
]);

const PROFILES: Record<ModelSettings['profile'], Record<Weight, string>> = {
  quality: { heavy: 'opus', standard: 'opus', light: 'sonnet' },
  balanced: { heavy: 'opus', standard: 'sonnet', light: 'haiku' },
  budget: { heavy: 'sonnet', standard: 'haiku', light: 'haiku' },
};

/** The id of a role's model, then that of its fallback. */
export function modelsFor(
  { profile, roles, fallback }: ModelSettings,
  { name, weight }: Pick<Role<unknown>, 'name' | 'weight'>,
): [string, ...string[]] {
  const first = idOf(roles[name] ?? PROFILES[profile][weight]);
  if (fallback === false) return [first];
  if (fallback !== 'auto') return [first, idOf(fallback)];
  return [first, idOf(first === idOf('sonnet') ? 'opus' : 'sonnet')];
}

function idOf(name: string): string {
  return MODELS.get(name.toLowerCase()) ?? name;
}
