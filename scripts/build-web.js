// Bundles the explorer into dist/web, with the licence of each package that ends up in it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

function notice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} is bundled in the explorer, but has no licence file to ship with it`);
  return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
}

export async function buildWeb() {
  const { metafile } = await build({
    entryPoints: [
      { in: 'web/main.tsx', out: 'explorer' },
      { in: 'web/styles/explorer.css', out: 'explorer' },
    ],
    outdir: 'dist/web/assets',
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    loader: { '.woff2': 'file' },
    banner: { js: '/*! Bundled libraries and their licences: licenses.txt */' },
    define: { CROSSTAB_VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version) },
    metafile: true,
  });
  copyFileSync('web/index.html', 'dist/web/index.html');
  copyFileSync('web/icon.svg', 'dist/web/assets/icon.svg');

  const folders = Object.values(metafile.outputs)
    .flatMap(({ inputs }) => Object.keys(inputs))
    .flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = [...new Set(folders)].sort().map(notice);
  writeFileSync('dist/web/assets/licenses.txt', notices.join(`\n${'-'.repeat(80)}\n\n`));
}
