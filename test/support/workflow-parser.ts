import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { lazy } from '../../src/core/collections.ts';
import { scratchFolder } from './scratch.ts';

// The package imports JSON in a way that Node refuses, so it runs only when bundled.
const loadParser = lazy(async () => {
  const outfile = join(scratchFolder(), 'parser.cjs');
  await build({
    stdin: {
      contents: "export * from '@actions/workflow-parser';",
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    bundle: true,
    platform: 'node',
    outfile,
  });
  return (await import(pathToFileURL(outfile).href)).default;
});

/** What GitHub's own parser finds wrong with a workflow. */
export async function workflowErrors(content: string): Promise<string[]> {
  const { parseWorkflow, convertWorkflowTemplate, NoOperationTraceWriter } = await loadParser();
  const { context, value } = parseWorkflow(
    { name: 'workflow.yml', content },
    new NoOperationTraceWriter(),
  );
  if (value) await convertWorkflowTemplate(context, value);
  return context.errors.getErrors().map((error: Error) => error.message);
}
