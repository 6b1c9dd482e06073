# Graft's configuration. Every key is optional, and `graft config check` tests this file.
# It is read from the base branch, so a pull request cannot change the rules for itself.
version: 1

# How Graft builds and tests the project when it mends CI, carries out a plan or adapts a
# contribution. It detects any command that is left out.
# workspace:
#   setup: ./scripts/install-dependencies
#   checks: [./scripts/lint]
#   test: ./scripts/test

# Paths that a contribution is blocked for changing, and that Graft never edits.
# protectedPaths: [LICENSE]

# Files that the model should not read, and patterns that no added line may match.
# review:
#   ignore: [docs/generated/]
#   rules:
#     - glob: src/**
#       pattern: from 'lodash'
#       message: Use the language's own methods.

# How much the model may cost: quality, balanced or budget.
# model:
#   profile: balanced
