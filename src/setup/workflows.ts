import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { unique } from '../core/collections.ts';
import { isWorkflow } from '../core/file-kinds.ts';
import { describeWorkflow, type WorkflowFile } from '../engine/workflow-file.ts';
import { readerOf } from './files.ts';

export const WORKFLOWS_FOLDER = '.github/workflows';

export async function readWorkflows(checkout: string): Promise<WorkflowFile[]> {
  const files = await readdir(join(checkout, WORKFLOWS_FOLDER)).catch(() => []);
  const paths = files.map((file) => `${WORKFLOWS_FOLDER}/${file}`).filter(isWorkflow);
  const read = readerOf(checkout);
  return Promise.all(
    paths.sort().map(async (path) => describeWorkflow(path, (await read(path)) ?? '')),
  );
}

export function ciNamesOf(workflows: readonly WorkflowFile[]): string[] {
  return unique(workflows.filter(({ isCi }) => isCi).map(({ name }) => name));
}

/** `workflow_run` reads names as patterns. */
export function asLiteralPattern(name: string): string {
  return name.replace(/[*+?![\]\\]/g, '\\$&');
}
