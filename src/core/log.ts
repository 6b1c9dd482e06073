/** The part of pino's interface that shared code uses, so that each door can bring its own. */
export interface Logger {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** Tells a waiting person what is going on, in a few words. */
export type Progress = (message: string) => void;
