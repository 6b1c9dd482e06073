import type { ToolName } from '../agent/types.ts';
import { untrusted } from '../agent/untrusted.ts';

export const READ_TOOLS: readonly ToolName[] = ['read', 'search', 'list', 'history'];

export function promptFile(role: string): URL {
  return new URL(`./prompts/${role}.md`, import.meta.url);
}

/** A titled part of a prompt, or nothing where it is empty. The content is marked as untrusted. */
export function part(
  title: string,
  content: string | readonly string[] | undefined,
): string | undefined {
  const text =
    typeof content === 'string' ? content : content?.map((item) => `- ${item}`).join('\n');
  return text?.trim() ? `## ${title}\n${untrusted(title.toLowerCase(), text)}` : undefined;
}
