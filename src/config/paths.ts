export const CONFIG_PATHS = ['.github/graft.yml', '.github/graft.yaml'] as const;
