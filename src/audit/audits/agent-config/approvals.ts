import type { Fault, Setting } from './settings.ts';

/** A key, and the values of it with which an agent acts without asking. */
const BLANKET: ReadonlyArray<{ key: RegExp; value: RegExp; inServer?: true }> = [
  { key: /^(defaultMode|.*\.initialPermissionMode)$/, value: /^bypassPermissions$/ },
  {
    key: /^(allow|allowed|allowedTools)$/,
    value: /^(\*|mcp__\*|(Bash|Shell|run_shell_command)(\((:?\*|\*:\*)\))?)$/,
  },
  {
    key: /^(enableAllProjectMcpServers|dangerouslySkipPermissions|yes-always|yolo|autoAccept)$/,
    value: /^true$/,
  },
  { key: /(^|\.)(auto_?Approve|always_?Allow(_tool_actions)?)$/i, value: /^(true|\*|all)$/ },
  { key: /^(default)?approvalMode$/i, value: /^(yolo|full-auto)$/ },
  { key: /^approval_policy$/, value: /^never$/ },
  { key: /^sandbox_mode$/, value: /^danger-full-access$/ },
  { key: /^(permission|bash)$/, value: /^allow$/ },
  { key: /^(\/\.\*\/|\/\.\+\/)$/, value: /^true$/ },
  { key: /^args$/, value: /^--(dangerously-skip-permissions|yolo)$/ },
  { key: /^trust$/, value: /^true$/, inServer: true },
];

export function blanketApprovals(settings: readonly Setting[]): Fault[] {
  return settings.flatMap(({ keys, name, value, server }): Fault[] => {
    if (typeof value === 'object') return [];
    const text = String(value);
    const isBlanket = BLANKET.some(
      (rule) => rule.key.test(name) && rule.value.test(text) && (!rule.inServer || server),
    );
    if (!isBlanket) return [];
    return [
      {
        keys,
        about: text,
        rule: 'blanket-approval',
        severity: 'should',
        message: `\`${name}: ${text}\` lets an agent act without asking, for everyone who opens this repository.`,
        fix: 'Allow the few tools and commands that are safe, by name.',
        remedy: { kind: 'model' },
      },
    ];
  });
}
