import { appendFile } from 'node:fs/promises';
import { error, notice, setOutput, warning } from '@actions/core';
import { toJson } from '../cli/output.ts';
import { uniqueBy } from '../core/collections.ts';
import type { Failure } from '../core/errors.ts';
import { blocks, type Finding, sortFindings } from '../core/finding.ts';
import { fitBody, sections } from '../core/markdown.ts';
import { redact } from '../core/redact.ts';
import { count } from '../core/text.ts';
import { annotationsOf } from '../engine/checks.ts';
import type { Report } from '../engine/context.ts';
import { renderFailure } from '../engine/reply.ts';
import { inert, say } from './log.ts';

/** GitHub drops a step's summary above 1 MiB, and a job's outputs above 1 MB. */
const SUMMARY_LIMIT_BYTES = 1_000_000;
const MAX_FINDINGS = 200;
const ANNOTATORS = { failure: error, warning, notice };

type Verdict = 'nothing-to-do' | 'passed' | 'blocked' | 'failed';

/** All that a step has to tell: its outputs, its summary, its annotations and its exit status. */
export class Results {
  readonly #reports = new Map<string, Report>();
  readonly #failures: Failure[] = [];
  #ranSomething = false;

  add(report: Report): void {
    this.#reports.set(report.name, report);
  }

  fail(failure: Failure): void {
    this.#failures.push(failure);
  }

  noteJob(): void {
    this.#ranSomething = true;
  }

  /** Returns the step's exit status. */
  async publish(failOnBlocking: boolean): Promise<number> {
    const reports = [...this.#reports.values()];
    const reported = reports.flatMap((report) => report.findings ?? []);
    const findings = sortFindings(uniqueBy(reported, ({ id }) => id));
    const blocking = findings.filter(blocks).length;
    const verdict = this.#verdict(blocking);

    for (const { message, remedy } of this.#failures) error(inert(`${message}\n${remedy}`));
    annotate(findings.slice(0, MAX_FINDINGS));
    const outputs = {
      ...Object.fromEntries(reports.flatMap((report) => Object.entries(report.outputs ?? {}))),
      result: verdict,
      blocking: String(blocking),
      findings: toJson(findings.slice(0, MAX_FINDINGS)),
    };
    for (const [name, value] of Object.entries(outputs)) setOutput(name, redact(value));
    await writeSummary([
      ...this.#failures.map((failure) => sections('### Graft failed', renderFailure(failure))),
      ...reports.map((report) => report.markdown).filter(Boolean),
    ]);

    say(`Result: ${verdict}, with ${count(blocking, 'blocking finding')}.`);
    return verdict === 'failed' || (verdict === 'blocked' && failOnBlocking) ? 1 : 0;
  }

  #verdict(blocking: number): Verdict {
    const failed = [...this.#reports.values()].filter((report) => report.failed);
    // A report that failed for any other reason than a finding stands for work that was not done.
    const unexplained = failed.some(({ findings }) => !findings || blocking === 0);
    if (this.#failures.length > 0 || unexplained) return 'failed';
    if (failed.length > 0) return 'blocked';
    return this.#ranSomething ? 'passed' : 'nothing-to-do';
  }
}

/** Unlike a check's annotations, a step's need no file. */
function annotate(findings: readonly Finding[]): void {
  const placed = findings.map((finding) => ({ ...finding, path: finding.path ?? '' }));
  for (const { level, title, message, path, line } of annotationsOf(placed)) {
    const place = path && { file: inert(path), startLine: line };
    ANNOTATORS[level](inert(message), { title: inert(title), ...place });
  }
}

async function writeSummary(parts: readonly string[]): Promise<void> {
  const path = process.env.GITHUB_STEP_SUMMARY;
  if (!path || parts.length === 0) return;
  await appendFile(path, `${fitBody(redact(parts.join('\n\n---\n\n')), SUMMARY_LIMIT_BYTES)}\n`);
}
