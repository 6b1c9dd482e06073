import { isTest, isTestData, isVendored } from '../core/file-kinds.ts';

const DOCUMENT = /\.(mdx?|markdown|rst)$/i;
/** Records of the past and sketches of the future name things that are rightly not there. */
const RECORD =
  /(^|[/._-])(change-?logs?|changes|changesets?|history|news|releases|release[-_]?(notes|content)|whats[-_]?new|migrat\w+|upgrad\w+|breaking|deprecat\w+|blog|_?posts|adrs?|decisions|rfcs?|proposals?|plans|planning|roadmap|archived?|versioned|postmortems?|v\d+(\.[\dx]+)*)([/._-]|$)|\d{4}-\d\d-\d\d/i;
const SAMPLE = /(^|\/)_*(templates?|template-[\w-]+|examples?|samples?|playground|starters?)_*\//i;
const RULE_FILE =
  /(^|\/)((CLAUDE(\.local)?|AGENTS?(\.override)?|GEMINI|QWEN|MEMORY)\.md|\.(cursor|windsurf|cline|roo)rules|\.github\/copilot-instructions\.md|\.github\/instructions\/.+\.md|\.((claude|cursor|windsurf|roo)\/rules[\w-]*|clinerules)\/.+\.mdc?)$/;
const AGENT_SETTINGS =
  /(^|\/)(\.?mcp\.(jsonc?|ya?ml)|[\w.-]*mcp[_-](config|settings|servers)\.json|claude_desktop_config\.json|\.(claude|gemini|qwen|vscode|zed)\/settings(\.local)?\.json|\.codex\/config\.toml|opencode\.jsonc?|\.continue\/(config|mcpServers\/[^/]+)\.(json|ya?ml)|\.aider\.conf\.ya?ml)$/;

/** Not a copy of someone else's work, and not the input of a test. */
export const isOwn = (path: string): boolean => !isVendored(path) && !isTestData(path);
/** Written to be copied into another project. */
export const isSample = (path: string): boolean => SAMPLE.test(path);
export const isRuleFile = (path: string): boolean => RULE_FILE.test(path) && isOwn(path);
export const isAgentSettings = (path: string): boolean => AGENT_SETTINGS.test(path) && isOwn(path);

/** A document that claims to describe the project as it is. */
export function isLivingDocument(path: string): boolean {
  if (!DOCUMENT.test(path) || RECORD.test(path) || RULE_FILE.test(path)) return false;
  if (
    !isOwn(path) ||
    /[_-]template(\/|\.md$)|(^|\/)(templates?|(example|sample)[_-]data)\//i.test(path)
  )
    return false;
  return !isTest(path) || /(^|\/)(readme\.\w+$|docs?\/)/i.test(path);
}
