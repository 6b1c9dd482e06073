import { commandsPage } from './commands.ts';
import { configurationPage, jsonSchema } from './configuration.ts';

/** The files that are made from the code, by path. */
export async function generatedFiles(): Promise<Record<string, string>> {
  return {
    'graft.schema.json': `${JSON.stringify(jsonSchema(), null, 2)}\n`,
    'docs/configuration.md': `${configurationPage()}\n`,
    'docs/commands.md': `${await commandsPage()}\n`,
  };
}
