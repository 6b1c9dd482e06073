import { readFile } from 'node:fs/promises';
import { stringify } from 'yaml';
import { PACKAGE_ROOT } from '../core/package.ts';
import { decodeText } from '../core/text.ts';
import { PLACEHOLDER_ADDRESS } from './action-address.ts';
import type { WorkflowStep } from './toolchains.ts';
import { asLiteralPattern } from './workflows.ts';

// The examples are the templates. They are edited as text, which keeps their comments and layout.

export interface EventSettings {
  address: string;
  /** The default branch. */
  branch: string;
  ciNames: readonly string[];
}

export async function renderEventWorkflow(settings: EventSettings): Promise<string> {
  const { address, branch, ciNames } = settings;
  const text = (await example('graft.yml', address)).replace('- main\n', () =>
    stringify([asLiteralPattern(branch)]),
  );
  if (ciNames.length > 0) {
    return text.replace('workflows: [CI]', () => `workflows: ${inlineList(ciNames)}`);
  }
  // GitHub refuses an empty list.
  return text.replace(/^ {2}workflow_run:\n(?: {4}.*\n)+/m, (block) =>
    block.replace(/^ {2}/gm, '  # '),
  );
}

export async function renderWorkWorkflow(
  address: string,
  steps: readonly WorkflowStep[],
): Promise<string> {
  const text = await example('graft-work.yml', address);
  if (steps.length === 0) return text;
  return text.replace(
    /^( +)# Set up the project's toolchain here\..*\n/m,
    (comment, margin) => comment + stringify(steps, { version: '1.1' }).replace(/^(?=.)/gm, margin),
  );
}

async function example(name: string, address: string): Promise<string> {
  const text = decodeText(await readFile(new URL(`action/examples/${name}`, PACKAGE_ROOT)));
  return text.replaceAll(PLACEHOLDER_ADDRESS, address);
}

function inlineList(names: readonly string[]): string {
  const style = { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0 } as const;
  return stringify(names.map(asLiteralPattern), style).trim();
}
