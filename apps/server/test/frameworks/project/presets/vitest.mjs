export default {
  test: {
    setupFiles: ['tiny-redis-server/vitest'],
    include: ['presets/vitest-*.mjs'],
    maxWorkers: 1,
  },
};
