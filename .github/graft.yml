# yaml-language-server: $schema=../graft.schema.json
version: 1

review:
  sensitiveAreas:
    sandbox: [src/workspace/]
    escaping: [src/core/markdown.ts, src/core/redact.ts]
    stored formats: [src/engine/request.ts, src/forge/marker.ts, src/queue/schema.ts]
  rules:
    - name: no-module-mocks
      glob: test/**
      pattern: '\bvi\.mock\('
      message: Tests import the real code. Replace GitHub or the model at the HTTP level instead.
      severity: must
