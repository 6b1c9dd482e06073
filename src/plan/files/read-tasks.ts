import { unique } from '../../core/collections.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { isCheckpoint, type PlanTask, taskId, taskWith } from '../plan.ts';
import { looksLikePath } from './project-files.ts';
import { sectionsOf } from './sections.ts';
import { type Element, unescapeText } from './tags.ts';

export interface FileTask extends PlanTask {
  line: number;
  /** Whether it has a name of its own, and not one made from its text. */
  named: boolean;
  /** How to check it, as written: a command or prose. */
  verify: string;
}

const CHECKPOINT_PARTS = [
  'what-built',
  'decision',
  'context',
  'options',
  'instructions',
  'how-to-verify',
];
export const KNOWN_CHILDREN = [
  ...['name', 'title', 'files', 'read_first', 'requirements', 'requirement', 'depends_on'],
  ...['behavior', 'action', 'implementation', 'verify', 'verification'],
  ...['done', 'acceptance_criteria', 'resume-signal', ...CHECKPOINT_PARTS],
];
const PROGRAM =
  /^(?:[A-Z_]+=\S+ )*(?:\.\/\S+|!|\[|bash|bun|bundle|cargo|cd|cmake|composer|ctest|deno|diff|dotnet|eslint|go|gradle|grep|jest|just|make|mix|mvn|mypy|node|npm|npx|php|pnpm|poetry|pytest|python3?|rake|rg|rspec|ruby|ruff|sh|swift|test|tox|tsc|uv|vitest|yarn)(?: |$)/;

export function tasksFromElements(elements: readonly Element[], key: string): FileTask[] {
  const ids = elements.map(({ attributes }, index) => {
    const own = attributes.get('id') ?? '';
    return /^TQ?\d[\w.-]*\.\d+$/.test(own) ? own : taskId(key, index + 1);
  });
  // A dependency may name a task by its own id, or by its position.
  const resolve = (reference: string): string => {
    const index = elements.findIndex(({ attributes }) => attributes.get('id') === reference);
    return ids[index] ?? ids[Number(reference) - 1] ?? reference;
  };
  return elements.map((element, index) => {
    const stated = element.children.get('depends_on') ?? element.attributes.get('depends_on');
    // Other tools run a plan's tasks in order.
    const dependsOn =
      stated === undefined ? ids.slice(Math.max(0, index - 1), index) : words(stated).map(resolve);
    return { ...taskFromElement(element, ids[index] ?? ''), dependsOn };
  });
}

function taskFromElement({ tag, attributes, children, line }: Element, id: string): FileTask {
  const child = (name: string): string => unescapeText(children.get(name) ?? '');
  const joined = (...names: string[]): string => names.map(child).filter(Boolean).join('\n\n');
  const type = attributes.get('type') || (tag === 'feature' ? 'tdd' : 'auto');
  const name = oneLine(child('name') || attributes.get('name') || child('title'));
  const action = isCheckpoint({ type })
    ? joined(
        ...unique(['action', ...CHECKPOINT_PARTS]).filter(
          (part) => part === 'action' || child(part) !== child('action'),
        ),
      )
    : joined('behavior', 'action', 'implementation');
  const verify = children.get('verify') ?? children.get('verification') ?? '';
  const task = taskWith({
    id,
    name:
      name ||
      truncate(oneLine(child('what-built') || child('decision') || action), 80) ||
      `Task at line ${line}`,
    type,
    files: pathsIn(child('files')),
    readFirst: pathsIn(child('read_first')).filter(looksLikePath),
    action,
    validation: commandIn(verify),
    done: joined('done', 'acceptance_criteria'),
    testFirst: type === 'tdd' || attributes.get('tdd') === 'true',
    requirements: words(child('requirements') || child('requirement')),
  });
  return { ...task, line, named: name !== '', verify };
}

/** A plan in plain Markdown, with a `Task 1: …` or `Step 1: …` heading for each task. */
export function tasksFromHeadings(text: string, key: string): FileTask[] {
  const sections = sectionsOf(text);
  const tasks = sections.filter(({ title }) => /^Task \d/i.test(title));
  // In a plan that has both, the steps are parts of the tasks.
  const headed = tasks.length > 0 ? tasks : sections.filter(({ title }) => /^Step \d/i.test(title));
  return headed.map(({ title, body, line }, index) => {
    const field = (name: string): string =>
      new RegExp(`^[-* ]*\\*\\*(?:${name}):?\\*\\*:?(.*)$`, 'im').exec(body)?.[1]?.trim() ?? '';
    const verify = field('Verify|Verification|Validation');
    const task = taskWith({
      id: taskId(key, index + 1),
      name: title,
      files: pathsIn(field('Files?')),
      action: body.trim(),
      validation: commandIn(verify),
      dependsOn: index === 0 ? [] : [taskId(key, index)],
    });
    return { ...task, line, named: true, verify };
  });
}

function words(text: string): string[] {
  return text.split(/[\s,[\]"']+/).filter((word) => word !== '' && !/^(-|none)$/i.test(word));
}

/** Paths apart from bullets, code marks and notes such as `(new)`. */
export function pathsIn(text: string): string[] {
  const paths = text
    .replace(/ \([^()\n]*\)/g, '')
    .split(/,(?![^{}\n]{0,200}\})|\n/)
    .map((item) => item.trim().replace(/^(?:[-*] +)?@?/, ''))
    .flatMap((item) => {
      const quoted = /^`([^`]+)`/.exec(item)?.[1];
      const [first = '', ...rest] = item.split(/\s+/);
      if (quoted !== undefined) return [quoted];
      if (rest.length === 0) return /^(none|n\/a)?$/i.test(first) ? [] : [first];
      return rest.every(looksLikePath)
        ? [first, ...rest].filter(looksLikePath)
        : [first].filter(looksLikePath);
    });
  return unique(paths.map((path) => path.replace(/^\.\//, '')));
}

/** The command in a `<verify>`, or nothing where it is prose, which must never reach a shell. */
export function commandIn(verify: string): string {
  const automated = /<automated>([\s\S]*)<\/automated>/.exec(verify)?.[1];
  if (automated !== undefined) {
    const commands = automated
      .split(/<\/automated>[\s\S]*?<automated>/)
      .map((part) => unescapeText(part.trim()));
    return commands.some((command) => command.startsWith('MISSING')) ? '' : commands.join(' && ');
  }
  const text = unescapeText(verify).trim();
  const fenced = /^```(?:bash|sh|shell)?\n([\s\S]*?)\n[ \t]*```/m.exec(text)?.[1];
  if (fenced !== undefined) return fenced;
  const inline = [...text.matchAll(/`([^`\n]+)`/g)].map(([, span = '']) => span);
  if (inline.length > 0) return inline.filter((span) => PROGRAM.test(span)).join(' && ');
  const readsAsProse = /\n| (?:should|passes|succeeds|returns|shows|exits|sure) /.test(`${text} `);
  return PROGRAM.test(text) && !readsAsProse ? text : '';
}
