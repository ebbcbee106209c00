// Builds dist/: the TypeScript, each AssemblyScript module (src/**/*.as.ts), the API's schemas, the explorer, and /apidocs's files.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import asc from 'assemblyscript/asc';
import { buildOpenApi } from './build-openapi.js';
import { buildWeb } from './build-web.js';

const packageFolder = (name) => dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [join(packageFolder('typescript'), 'bin/tsc')], { stdio: 'inherit' });
chmodSync('dist/src/cli/main.js', 0o755);

// A module's parts lie in a folder of its name.
const isPart = (name) => existsSync(join('src', `${dirname(name)}.as.ts`));
const modules = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.as.ts') && !isPart(name));
for (const source of modules) {
  const { error, stderr } = await asc.main([
    join('src', source),
    ...['--outFile', join('dist/src', source.replace(/\.as\.ts$/, '.wasm'))],
    ...['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd,threads'],
    // That is for vectors which cross to JavaScript, and ours only go from one file to another.
    ...['--disableWarning', '112'],
    ...['--importMemory', '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
  ]);
  if (error) throw new Error(`${source} does not compile:\n${stderr}`);
}

await buildOpenApi();
await buildWeb();

// Copied, not depended on: swagger-ui-dist pulls in a package that reports each install.
mkdirSync('dist/apidocs');
for (const name of ['swagger-ui-bundle.js', 'swagger-ui.css', 'LICENSE', 'NOTICE']) {
  copyFileSync(join(packageFolder('swagger-ui-dist'), name), join('dist/apidocs', name));
}
