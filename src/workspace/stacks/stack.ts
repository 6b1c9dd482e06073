/** What detection sees of a commit. */
export interface ProjectView {
  /** The names of the files and folders at the top. */
  names: ReadonlySet<string>;
  /** The text of a manifest at the top; empty where there is none. */
  text(name: string): string;
}

/** A command that repairs what a tool complains of. */
export interface Fixer {
  kind: 'style' | 'lock';
  /** Matches a command or an output that involves the tool. A project's script names none. */
  tool?: RegExp;
  command: string;
  /** The files that the command may be given as arguments. Without it, it takes none. */
  accepts?: RegExp;
}

/** The commands of one ecosystem that a project uses. */
export interface Stack {
  setup?: string | undefined;
  /** The folder that `setup` fills. A checkout that has it needs no set-up. */
  installsInto?: string;
  test?: string | undefined;
  checks: string[];
  fixers: Fixer[];
}
