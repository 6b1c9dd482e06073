import { z } from 'zod';
import { configSchema } from '../../src/config/schema.ts';
import { code, sections, table } from '../../src/core/markdown.ts';

type Schema = z.core.JSONSchema.JSONSchema;

const INTRODUCTION = `# Configuration

<!-- Written by \`npm run docs\` from src/config. -->

\`.github/graft.yml\` (or \`.yaml\`) is optional, and so is each key that has a default. A review reads it
from the pull request's base; everything else on GitHub reads it from the default branch.
\`graft config check\` lists every error in it. For completion in an editor, use
[graft.schema.json](../graft.schema.json).

A glob with no slash matches at any depth, one that names a folder covers all below it, and a leading
\`!\` makes an exception. Put quotes around a glob that starts with \`*\` or \`!\`.`;

export function jsonSchema(): Schema {
  return {
    title: 'Graft configuration',
    ...z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' }),
  };
}

export function configurationPage(): string {
  const entries = propertiesOf(jsonSchema());
  const general = entries.filter(([, schema]) => !schema.properties);
  return sections(
    INTRODUCTION,
    '## General',
    keyTable(general.flatMap(([key, schema]) => rowsOf(key, schema))),
    ...entries
      .filter(([, schema]) => schema.properties)
      .map(([key, schema]) =>
        sections(`## ${key}`, schema.description, keyTable(rowsBelow(key, schema))),
      ),
  );
}

function keyTable(rows: string[][]): string {
  return table(['Key', 'Type', 'Default', 'Meaning'], rows);
}

function propertiesOf(schema: Schema): Array<[string, Schema]> {
  return Object.entries(schema.properties ?? {}) as Array<[string, Schema]>;
}

function rowsBelow(path: string, parent: Schema): string[][] {
  return propertiesOf(parent).flatMap(([key, schema]) =>
    rowsOf(`${path}.${key}`, schema, parent.required?.includes(key)),
  );
}

function rowsOf(path: string, schema: Schema, required = false): string[][] {
  if (schema.properties) return rowsBelow(path, schema);
  const fallback = schema.default === undefined ? '' : code(JSON.stringify(schema.default));
  const row = [
    code(path),
    typeOf(schema),
    required ? 'required' : fallback,
    schema.description ?? '',
  ];
  return [row, ...rowsBelow(`${path}[]`, (schema.items ?? {}) as Schema)];
}

function typeOf(schema: Schema): string {
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values) return values.map((value) => code(String(value))).join(', ');
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(' or ');
  if (Array.isArray(schema.type)) return schema.type.map((type) => typeOf({ type })).join(' or ');
  if (schema.type === 'array') return `list of ${typeOf(schema.items as Schema)}`;
  if (schema.type !== 'object') return schema.type === 'string' ? 'text' : String(schema.type);
  return schema.properties ? 'entries' : `${typeOf(schema.additionalProperties as Schema)} by name`;
}
