import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { root } from './needs.js';

/** Starts a program. `finished` gives its exit code and all that it printed. */
export function spawnProgram(program, args, { input = '', ...options } = {}) {
  const child = spawn(program, args, options);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  return { child, output, finished: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Starts the built command. */
export function spawnCrosstab(args, { env = {}, cwd = root, input, nodeFlags = [] } = {}) {
  const command = [...nodeFlags, join(root, 'dist/src/cli/main.js'), ...args];
  return spawnProgram(process.execPath, command, { cwd, input, env: { PATH: process.env.PATH, ...env } });
}

/** Runs the built command to its end. */
export const crosstab = (args, options) => spawnCrosstab(args, options).finished;

/** Resolves to the URL that a starting server announces, or rejects with what it printed before it ended. */
export function announcedUrl({ child, output, finished }) {
  return new Promise((resolve, reject) => {
    child.stderr.on('data', () => {
      const found = /(?: at )(http:\/\/[\w.:]+)[\s,]/.exec(output.stderr);
      if (found) resolve(found[1]);
    });
    finished.then(({ code, stderr }) => reject(new Error(`serve ended with ${code}: ${stderr}`)));
  });
}

/** `crosstab serve` in a process of its own, once it is ready. `stop` takes a signal, and gives the exit. */
export async function serveProcess(args = [], options = {}) {
  const started = spawnCrosstab(['serve', '--port', '0', ...args], options);
  const stop = (signal = 'SIGTERM') => {
    started.child.kill(signal);
    return started.finished;
  };
  return { ...started, url: await announcedUrl(started), stop };
}
