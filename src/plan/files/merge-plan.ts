import { type Fields, setFields } from './frontmatter.ts';

type Blocks = Record<'objective' | 'tasks' | 'success_criteria', string>;

/** Puts a revision into a plan's file. Unknown keys, comments and sections stay where they are. */
export function mergeIntoPlan(previous: string, fields: Fields, blocks: Blocks): string {
  let text = setFields(previous, fields);
  for (const [tag, content] of Object.entries(blocks)) {
    const existing = new RegExp(`^<${tag}>([\\s\\S]*?)</${tag}>[ \\t]*$`, 'm');
    const before = existing.exec(text)?.[1];
    const merged = tag === 'success_criteria' ? keepCriteria(before ?? '', content) : content;
    const block = `<${tag}>\n${merged}\n</${tag}>`;
    text =
      before === undefined
        ? `${text.trimEnd()}\n\n${block}\n`
        : text.replace(existing, () => block);
  }
  return text;
}

function keepCriteria(before: string, requirements: string): string {
  const others = before.split('\n').filter((line) => !/^- \[.\] \*\*[\w.-]+\*\*:/.test(line));
  return [others.join('\n').trim(), requirements].filter(Boolean).join('\n');
}
