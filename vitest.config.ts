import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Tests start real git, real servers and an embedded database; the limits only catch hangs.
    testTimeout: 480_000,
    hookTimeout: 480_000,
    maxWorkers: 2,
  },
});
