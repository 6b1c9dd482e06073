import type { ProjectView, Stack } from './stack.ts';

export function goStack({ names }: ProjectView): Stack | undefined {
  if (!names.has('go.mod')) return undefined;
  return {
    setup: 'go mod download',
    test: 'go test ./...',
    checks: ['go vet ./...'],
    fixers: [
      { kind: 'lock', tool: /\bgo\.(sum|mod)\b|\bgo mod\b/, command: 'go mod tidy' },
      { kind: 'style', tool: /\bgo ?fmt\b/, command: 'gofmt -w', accepts: /\.go$/ },
    ],
  };
}

export function rustStack({ names }: ProjectView): Stack | undefined {
  if (!names.has('Cargo.toml')) return undefined;
  return {
    setup: names.has('Cargo.lock') ? 'cargo fetch --locked' : 'cargo fetch',
    test: 'cargo test --offline',
    checks: [],
    fixers: [
      { kind: 'lock', tool: /\bcargo\b/i, command: 'cargo update --workspace' },
      { kind: 'style', tool: /\bcargo\b.* fmt\b|rustfmt/, command: 'cargo fmt --all' },
    ],
  };
}
