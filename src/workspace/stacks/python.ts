import type { Fixer, ProjectView, Stack } from './stack.ts';

const REQUIREMENTS = ['requirements.txt', 'requirements-dev.txt', 'requirements-test.txt'];
export const PYTHON_MANIFESTS = ['pyproject.toml', 'setup.py', 'setup.cfg', ...REQUIREMENTS];
const SOURCES = /\.pyi?$/;

export function pythonStack(project: ProjectView): Stack | undefined {
  const { names } = project;
  if (![...PYTHON_MANIFESTS, 'ruff.toml', '.ruff.toml'].some((name) => names.has(name))) {
    return undefined;
  }
  const evidence = [...PYTHON_MANIFESTS.map(project.text), ...names].join('\n');
  const uses = (tool: string): boolean => new RegExp(`\\b${tool}\\b`).test(evidence);
  const offers: Array<[boolean, Fixer]> = [
    [names.has('uv.lock'), { kind: 'lock', tool: /\buv\b/, command: 'uv lock' }],
    [names.has('poetry.lock'), { kind: 'lock', tool: /poetry/i, command: 'poetry lock' }],
    [uses('ruff'), { kind: 'style', tool: /ruff/, command: 'ruff check --fix', accepts: SOURCES }],
    [uses('ruff'), { kind: 'style', tool: /ruff/, command: 'ruff format', accepts: SOURCES }],
    [uses('black'), { kind: 'style', tool: /\bblack\b/, command: 'black', accepts: SOURCES }],
  ];
  return {
    setup: setupOf(project),
    installsInto: '.venv',
    test: uses('pytest') ? 'python3 -m pytest' : undefined,
    checks: uses('ruff') ? ['ruff check .'] : [],
    fixers: offers.filter(([offered]) => offered).map(([, fixer]) => fixer),
  };
}

/** Each way fills `.venv`, whose `bin` is first on the workspace's PATH. */
function setupOf({ names, text }: ProjectView): string | undefined {
  if (names.has('uv.lock')) return 'uv sync --locked';
  if (names.has('poetry.lock')) return 'POETRY_VIRTUALENVS_IN_PROJECT=true poetry install';
  const targets = REQUIREMENTS.filter((name) => names.has(name)).map((name) => `-r ${name}`);
  if (names.has('setup.py') || /^\[(project|build-system)\]/m.test(text('pyproject.toml'))) {
    // Pip only warns of an extra that the project does not have.
    targets.push("-e '.[dev,test,tests]'");
  }
  if (targets.length === 0) return undefined;
  return `python3 -m venv .venv && .venv/bin/pip install ${targets.join(' ')}`;
}
