import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { root } from '../support/needs.js';

function* withSubcommands(command) {
  yield command;
  for (const subcommand of command.commands) yield* withSubcommands(subcommand);
}

const pathOf = (command) => (command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name());

it('has an example in the help of every command, which uses only flags that it has', async () => {
  const listed = (await crosstab(['--help'])).stdout.split('\nCommands:\n')[1];
  const names = [...listed.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name).filter((name) => name !== 'help');
  expect(names).toContain('ask');
  const program = new Command('crosstab');
  for (const name of names)
    (await import(join(root, 'dist/src/cli/commands', `${name}.js`))).define(program.command(name));
  const faults = [];
  for (const command of program.commands.flatMap((one) => [...withSubcommands(one)])) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const path = pathOf(command);
    const examples = (help.split(/\nExamples?:\n/)[1] ?? '').split('\n').filter((line) => line.includes(path));
    if (examples.length === 0) faults.push(`${path} has no example`);
    const known = [...withSubcommands(command)].flatMap(({ options }) =>
      options.flatMap((one) => [one.long, one.short]),
    );
    for (const flag of examples.join(' ').match(/(?<= )--?[a-z][\w-]*/g) ?? []) {
      if (!known.includes(flag)) faults.push(`${path} has no ${flag}`);
    }
  }
  expect(faults).toEqual([]);
});

it('prints its version for -v as for -V', async () => {
  const answer = await crosstab(['-v']);
  expect(answer).toEqual({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+\S*\n$/), stderr: '' });
  expect(await crosstab(['-V'])).toEqual(answer);
});
