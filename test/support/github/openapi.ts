import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import formats from 'ajv-formats';
import { ciTool } from '../ci-tools.ts';
import type { Json } from './http.ts';

interface Operation {
  parameters?: Array<{ name: string; in: string; required?: boolean; schema: Json }>;
  requestBody?: { required?: boolean; content: Record<string, { schema: Json } | undefined> };
}

interface RequestSchemas {
  /** For the path's and the query's parameters together. */
  parameters: Json;
  body: Json;
}

export const DESCRIPTION_PATH = ciTool('@octokit/openapi/generated/api.github.com.json');

/** Checks requests against GitHub's OpenAPI description. Without the description, all pass. */
export class RequestValidator {
  readonly #schemas: Record<string, RequestSchemas>;
  readonly #forBodies = newAjv({ coerceTypes: false });
  readonly #forParameters = newAjv({ coerceTypes: true });

  constructor(routes: readonly string[]) {
    this.#schemas = DESCRIPTION_PATH ? loadSchemas(DESCRIPTION_PATH, routes) : {};
  }

  /** What is wrong with a request, if anything. */
  complaint(route: string, parameters: Json, body: unknown): string | undefined {
    const schemas = this.#schemas[route];
    if (!schemas) return undefined;
    return (
      complaint(this.#forParameters, schemas.parameters, { ...parameters }, 'parameters') ??
      complaint(this.#forBodies, schemas.body, body ?? {}, 'body')
    );
  }
}

function newAjv(options: { coerceTypes: boolean }): Ajv {
  return formats.default(
    new Ajv({ ...options, strict: false, validateSchema: false, logger: false }),
  );
}

function complaint(ajv: Ajv, schema: Json, value: unknown, name: string): string | undefined {
  if (ajv.validate(schema, value)) return undefined;
  return ajv.errors
    ?.map(
      (error) => `${name}${error.instancePath} ${error.message} ${JSON.stringify(error.params)}`,
    )
    .join('; ');
}

/** The description is 13 MB, so the part that is needed is kept in the temporary folder. */
function loadSchemas(path: string, routes: readonly string[]): Record<string, RequestSchemas> {
  const inputs = [statSync(path).size, routes, readFileSync(new URL(import.meta.url), 'utf8')];
  const key = createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
  const cache = join(tmpdir(), `graft-openapi-${key}.json`);
  if (!existsSync(cache)) {
    const description = JSON.parse(readFileSync(path, 'utf8'));
    const entries = routes.map((route) => [route, schemasOf(description, route)]);
    writeFileSync(`${cache}.${process.pid}`, JSON.stringify(Object.fromEntries(entries)));
    renameSync(`${cache}.${process.pid}`, cache);
  }
  return JSON.parse(readFileSync(cache, 'utf8'));
}

function schemasOf(description: { paths: Record<string, Json> }, route: string): RequestSchemas {
  const [method = '', path = ''] = route.split(' ');
  const operation = description.paths[path]?.[method.toLowerCase()] as Operation | undefined;
  if (!operation) throw new Error(`GitHub's description has no ${route}.`);
  const request = { parameters: operation.parameters, requestBody: operation.requestBody };
  const { parameters = [], requestBody } = toJsonSchema(request, description) as Operation;
  const body = requestBody?.content['application/json']?.schema ?? { properties: {} };
  return {
    parameters: {
      // A path's parameter is text, which `oneOf` an integer and a string would match twice.
      properties: Object.fromEntries(
        parameters.map(({ name, schema }) => [
          name,
          schema.oneOf ? { anyOf: schema.oneOf } : schema,
        ]),
      ),
      required: parameters.filter(({ required }) => required).map(({ name }) => name),
      additionalProperties: false,
    },
    // GitHub ignores an unknown field, but one that is sent is surely misspelt.
    body: body.properties ? { ...body, additionalProperties: false } : body,
  };
}

/** Inlines references, and drops what OpenAPI 3.0 has and JSON Schema has not. */
function toJsonSchema(node: unknown, description: Json): unknown {
  if (Array.isArray(node)) return node.map((item) => toJsonSchema(item, description));
  if (typeof node !== 'object' || node === null) return node;
  if ('$ref' in node && typeof node.$ref === 'string') {
    const steps = node.$ref.split('/').slice(1);
    return toJsonSchema(
      steps.reduce((parent, step) => parent[step] as Json, description),
      description,
    );
  }
  const dropped = ['discriminator', 'examples', 'example', ...('type' in node ? [] : ['nullable'])];
  return Object.fromEntries(
    Object.entries(node)
      .filter(([key]) => !dropped.includes(key))
      .map(([key, value]) => [key, toJsonSchema(value, description)]),
  );
}
