import { z } from 'zod';
import { configSchema } from '../../src/config/schema.ts';
import { report, startModel, tools } from '../support/model.ts';

export const role = {
  name: 'answerer',
  weight: 'standard',
  prompt: new URL('prompt.md', import.meta.url),
  keyRules: ['Quote only what you read.'],
  tools: ['read', 'search', 'list', 'history', 'edit', 'run'],
  report: z.object({ answer: z.string().max(20), confidence: z.int().min(0).default(100) }),
};

export const configWith = (model) => configSchema.parse({ model });

/** Makes these tool calls through a real agent, and gives each result without its tags. */
export async function useTools(files, calls, { settings = {}, granted = role.tools, base } = {}) {
  const model = await startModel({ answerer: [tools(...calls), report({ answer: 'yes' })] });
  try {
    const agent = await model.agent(configWith(settings), { base });
    await agent.run({ role: { ...role, tools: granted }, input: 'Look.', files });
  } finally {
    await model.close();
  }
  return model.requests[1].body.messages[2].content.map(({ content, is_error }) => {
    const output = content.replace(/^<untrusted .*\n([\s\S]*)\n<\/untrusted>$/, '$1');
    return is_error ? `Error: ${output}` : output;
  });
}
