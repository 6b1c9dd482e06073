import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { GraftError } from '../../core/errors.ts';
import { sections } from '../../core/markdown.ts';
import { redact } from '../../core/redact.ts';
import { decodeText, stripControls } from '../../core/text.ts';
import { encodingProblems } from '../../plan/files/read-plan.ts';
import {
  makePlan,
  type Planner,
  type Planning,
  type PlanRequest,
} from '../../plan/planning/make-plan.ts';
import type { Cli } from '../action.ts';
import { EXIT, type Outcome } from '../output.ts';

export interface RequestOptions {
  issue?: number;
  file?: string;
  answer?: string[];
  dryRun?: boolean;
}

/** What is wanted: the operands, with the issue or the file that the options name. */
export async function readRequest(
  cli: Cli,
  { issue, file }: RequestOptions,
  words: readonly string[],
): Promise<string> {
  return sections(
    words.join(' '),
    issue !== undefined && (await readIssue(cli, issue)),
    file !== undefined && (await readRequestFile(cli, file)),
  ).trim();
}

async function readRequestFile(cli: Cli, path: string): Promise<string> {
  const bytes = await readFile(resolve(cli.folder, path)).catch((error: NodeJS.ErrnoException) => {
    throw new GraftError(
      'no-file',
      `${path} cannot be read (${error.code}).`,
      'Check the path given to --file.',
    );
  });
  const text = decodeText(bytes);
  const [garbled] = encodingProblems(text);
  if (garbled) throw new GraftError('bad-encoding', `${path}: ${garbled.message}`, garbled.fix);
  if (text.trim()) return text;
  throw new GraftError('usage', `${path} is empty.`, 'Describe the work in it.');
}

async function readIssue(cli: Cli, number: number): Promise<string> {
  const hosted = await (await import('../forge.ts')).cliForge(cli);
  if (!hosted)
    throw new GraftError(
      'no-github',
      `Issue ${number} cannot be read without GitHub.`,
      'Set GITHUB_TOKEN, or describe the work instead.',
    );
  const { title, body } = await hosted.forge.issues.get(number);
  return sections(title, body);
}

/** At a terminal, questions are put on the spot. Elsewhere they end the command. */
export async function planWithAnswers(
  tools: Planner,
  request: PlanRequest,
  { answer = [] }: RequestOptions,
): Promise<Planning> {
  const discussion = answer.map((text) => ({ questions: [] as string[], answer: text }));
  let planning = await makePlan(tools, { ...request, discussion });
  while (planning.outcome === 'questions' && process.stdin.isTTY && process.stderr.isTTY) {
    const { questions, research } = planning;
    const terminal = createInterface({ input: process.stdin, output: process.stderr });
    const replies: string[] = [];
    try {
      for (const question of questions)
        replies.push(await terminal.question(`${redact(stripControls(question))}\n> `));
    } finally {
      terminal.close();
    }
    discussion.push({ questions, answer: replies.join('\n') });
    planning = await makePlan(tools, { ...request, research, discussion });
  }
  return planning;
}

export function questionsOutcome(questions: readonly string[]): Outcome {
  const list = questions
    .map((question, index) => `${index + 1}. ${stripControls(question)}`)
    .join('\n');
  return {
    json: { outcome: 'questions', questions },
    text: sections(
      'A few things need settling first:',
      list,
      'Run the command again with --answer TEXT, in full sentences.',
    ),
    exitCode: EXIT.blocked,
  };
}
