import { isRecord, type KeyPath } from '../../structured.ts';
import type { Observation } from '../../types.ts';

/** One value of a settings file, at any depth. */
export interface Setting {
  keys: KeyPath;
  /** Its own key; for an item of a list, the list's. */
  name: string;
  value: unknown;
  /** The MCP server that it belongs to. */
  server: string | undefined;
}

export type Fault = Omit<Observation, 'id' | 'path' | 'line'> & {
  keys: KeyPath;
  /** Tells the faults in one list apart. */
  about?: string;
};

const SERVER_TABLE = /^(mcp_?servers|servers|context_servers|mcp)$/i;
const DEEPEST = 12;

/** Every value, tables and lists included. Each tool nests the same things in its own way. */
export function settingsIn(value: unknown, keys: KeyPath = []): Setting[] {
  const table = keys.findLastIndex((key) => SERVER_TABLE.test(String(key)));
  const name = keys.findLast((key) => typeof key === 'string') ?? '';
  const own = { keys, name, value, server: table === -1 ? undefined : keys[table + 1]?.toString() };
  if (keys.length === DEEPEST) return [own];
  const children = Array.isArray(value)
    ? [...value.entries()]
    : Object.entries(isRecord(value) ? value : {});
  return [own, ...children.flatMap(([key, child]) => settingsIn(child, [...keys, key]))];
}
