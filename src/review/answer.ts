import type { Agent } from '../agent/types.ts';
import { untrusted } from '../agent/untrusted.ts';
import { unique } from '../core/collections.ts';
import { GraftError } from '../core/errors.ts';
import { sections } from '../core/markdown.ts';
import { truncate } from '../core/text.ts';
import { readTexts } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { locateQuote } from './model/quotes.ts';
import { answerer } from './model/roles.ts';

export interface Question {
  repo: Repository;
  /** The commit whose code is asked about. */
  revision: string;
  question: string;
  /** The pull request, issue or thread that it was asked in. */
  setting?: string | undefined;
}

export interface Answer {
  known: boolean;
  text: string;
  citations: Array<{ path: string; line: number }>;
}

const UNKNOWN: Answer = {
  known: false,
  text: "I don't know. I found nothing in the code that settles it.",
  citations: [],
};
const LIMITS = { question: 4000, setting: 16_000, answer: 4000, citations: 10 };

/** An answer counts only when it cites code, and every citation is really there. */
export async function answerQuestion(
  agent: Agent,
  { repo, revision, question, setting }: Question,
): Promise<Answer> {
  const { known, answer, citations } = await agent.run({
    role: answerer,
    input: sections(
      setting && untrusted('where it was asked', truncate(setting, LIMITS.setting)),
      untrusted('question', truncate(question, LIMITS.question)),
    ),
    files: { repo, revision },
  });
  const texts = await readTexts(repo, revision, unique(citations.map(({ path }) => path)));
  const found = citations.flatMap(({ path, line, quote }) => {
    const place = locateQuote(texts.get(path) ?? '', quote, line);
    return place ? [{ path, line: place.line }] : [];
  });
  if (!known || found.length === 0 || found.length < citations.length) return UNKNOWN;
  return {
    known,
    text: truncate(answer, LIMITS.answer),
    citations: found.slice(0, LIMITS.citations),
  };
}

export function noModelError(): GraftError {
  return new GraftError(
    'no-model',
    'Answering a question needs a model, and none is set up.',
    'Set ANTHROPIC_API_KEY, and leave `model.enabled` on.',
  );
}
