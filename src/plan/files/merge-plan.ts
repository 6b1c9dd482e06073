import { type Fields, readFrontmatter, setFields } from './frontmatter.ts';
import { readPlan } from './read-plan.ts';
import { KNOWN_CHILDREN } from './read-tasks.ts';
import { escapeText, scanTags } from './tags.ts';

type Blocks = Record<'objective' | 'tasks' | 'success_criteria', string>;

export interface TaskParts {
  attributes: string;
  children: string[];
}

const KNOWN_ATTRIBUTES = ['type', 'id', 'tdd', 'name', 'depends_on'];

/** What each task of a plan's file holds that Graft does not read, as source text, by task id. */
export function unknownTaskParts(path: string, text: string): Map<string, TaskParts> {
  const { tasks } = readPlan(path, text).plan;
  const parts = new Map<string, TaskParts>();
  for (const [index, element] of scanTags(text, readFrontmatter(text).bodyStart).tasks.entries()) {
    const attributes = [...element.attributes].filter(([name]) => !KNOWN_ATTRIBUTES.includes(name));
    const children = [...element.children].filter(([tag]) => !KNOWN_CHILDREN.includes(tag));
    parts.set(tasks[index]?.id ?? '', {
      attributes: attributes
        .map(([name, value]) => ` ${name}="${escapeText(value).replaceAll('"', '&quot;')}"`)
        .join(''),
      children: children.map(([tag, content]) => `  <${tag}>${content}</${tag}>`),
    });
  }
  return parts;
}

/**
 * Puts a revision into a plan's file. Unknown keys, comments and sections stay where they are, and
 * `placement` only fills in keys that the file lacks.
 */
export function mergeIntoPlan(
  previous: string,
  { placement, content }: Record<'placement' | 'content', Fields>,
  blocks: Blocks,
): string {
  const { fields, bodyStart } = readFrontmatter(previous);
  const lacking = Object.entries(placement).filter(([key]) => fields[key] === undefined);
  const body = previous.slice(bodyStart);
  // Tasks in another shape cannot be replaced, so that body stays as a quotation.
  const kept = /^<tasks>/m.test(body) ? body : escapeText(body).replace(/^(?=.)/gm, '> ');
  let text = setFields(previous.slice(0, bodyStart) + kept, {
    ...Object.fromEntries(lacking),
    ...content,
  });
  for (const [tag, written] of Object.entries(blocks)) {
    const existing = new RegExp(`^<${tag}>([\\s\\S]*?)</${tag}>[ \\t]*$`, 'm');
    const before = existing.exec(text)?.[1];
    const merged = tag === 'success_criteria' ? keepCriteria(before ?? '', written) : written;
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
