import { join, relative, resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

/** Tests import `src/` and `seeds/`, and get what was built from them. Node runs that far faster than Vite would. */
const builtProduct = {
  name: 'built-product',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!importer || !source.startsWith('.')) return null;
    const path = relative(import.meta.dirname, resolve(importer, '..', source));
    return /^(src|seeds)[\\/]/.test(path) ? join(import.meta.dirname, 'dist', path) : null;
  },
};

export default defineConfig({
  plugins: [builtProduct],
  test: {
    include: ['tests/**/*.test.js'],
    globalSetup: ['tests/support/global-setup.js'],
    testTimeout: 90_000,
    hookTimeout: 120_000,
    teardownTimeout: 120_000,
    maxWorkers: 2,
    // Loading the product anew for each file would take minutes in all. Each test has a store of its own.
    isolate: false,
    server: { deps: { external: [/\/dist\/(src|seeds)\//] } },
  },
});
