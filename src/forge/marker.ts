import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { z } from 'zod';
import { GraftError } from '../core/errors.ts';
import { BODY_LIMIT_BYTES, fitBody } from '../core/markdown.ts';

/** State kept in a hidden first line of something that Graft posted. Check the author first. */
export interface Marker<T> {
  /** The body with the marker in front, cut to fit where it must be. */
  attach(data: T, body: string): string;
  /** Undefined where the body does not start with an intact marker of this name. */
  read(body: string): T | undefined;
}

export interface MarkerFormat<T> {
  name: string;
  version: number;
  schema: z.ZodType<T>;
  /** `migrations[n]` turns version n into version n + 1. */
  migrations?: Record<number, (data: unknown) => unknown>;
}

// Only the very start counts, so text that a bot quotes can never pass for a marker.
const MARKER = /^<!-- graft:([a-z-]+):v(\d+):([A-Za-z0-9+/=]+) -->/;
const MAX_DATA_BYTES = 8 * 1024 * 1024;
const ROOM_FOR_TEXT = 2000;

export function defineMarker<T>(format: MarkerFormat<T>): Marker<T> {
  return {
    attach(data, body) {
      const payload = deflateRawSync(JSON.stringify(data)).toString('base64');
      const line = `<!-- graft:${format.name}:v${format.version}:${payload} -->\n`;
      if (line.length > BODY_LIMIT_BYTES - ROOM_FOR_TEXT) {
        throw new GraftError(
          'marker-too-large',
          `The ${format.name} state is larger than a GitHub comment can hold.`,
          'Split the work into smaller parts.',
        );
      }
      return line + fitBody(body, BODY_LIMIT_BYTES - line.length);
    },

    read(body) {
      const [, name, version, payload = ''] = MARKER.exec(body) ?? [];
      if (name !== format.name) return undefined;
      if (Number(version) > format.version) {
        throw new GraftError(
          'marker-too-new',
          `A newer Graft wrote the ${name} state here (format ${version}).`,
          'Upgrade the App and the Action to the same release.',
        );
      }
      let data = decode(payload);
      if (data === undefined) return undefined;
      for (let from = Number(version); from < format.version; from++) {
        data = format.migrations?.[from]?.(data);
      }
      return format.schema.safeParse(data).data;
    },
  };
}

/** The text that people see. */
export function withoutMarker(body: string): string {
  return body.replace(MARKER, '').trimStart();
}

function decode(payload: string): unknown {
  try {
    const bytes = inflateRawSync(Buffer.from(payload, 'base64'), {
      maxOutputLength: MAX_DATA_BYTES,
    });
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}
