# Graft starts this workflow for work that runs the repository's code: mending CI, carrying out a
# plan, adapting a contribution. The job that runs the code cannot write, and the job that can
# write runs none of it.
name: Graft work
run-name: ${{ inputs.title }}

on:
  workflow_dispatch:
    inputs:
      title:
        description: The name of the run. Graft fills in all three inputs.
        required: true
      group:
        description: Runs of one group take turns.
        required: true
      request:
        description: What to do, as JSON.
        required: true

concurrency:
  group: graft-work ${{ inputs.group }}
  queue: max

permissions: {}

jobs:
  work:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    # Add no step that saves a cache: other workflows would trust what this job's code left in it.
    # On github.com, `cache-mode: none` here makes GitHub enforce that.
    permissions:
      actions: read
      contents: read
      issues: read
      pull-requests: read
    steps:
      # Set up the project's toolchain here. There is no checkout, and none is needed.
      - uses: OWNER/graft/action@main
        timeout-minutes: 110
        with:
          stage: work
          request: ${{ inputs.request }}
          handover: ${{ runner.temp }}/graft-handover
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: graft-handover
          path: ${{ runner.temp }}/graft-handover
          overwrite: true
          retention-days: 3

  publish:
    needs: work
    # Also after a failure or a cancellation, to publish what was saved and say what happened.
    if: always()
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      actions: write
      checks: write
      contents: write
      issues: write
      pull-requests: write
    steps:
      - uses: actions/download-artifact@v8
        continue-on-error: true # Graft reports a missing hand-over in the thread.
        with:
          name: graft-handover
          path: ${{ runner.temp }}/graft-handover
      - uses: OWNER/graft/action@main
        with:
          stage: publish
          request: ${{ inputs.request }}
          handover: ${{ runner.temp }}/graft-handover
