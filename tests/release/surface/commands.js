import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { importBuilt } from './built.js';

/** What a flag or an argument accepts, and what it is when left out. */
function* valueFacts(subject, { variadic, argChoices = [], defaultValue }) {
  if (variadic) yield `${subject} takes several values`;
  for (const choice of argChoices) yield `${subject} takes ${choice}`;
  if (defaultValue !== undefined) yield `${subject} defaults to ${JSON.stringify(defaultValue)}`;
}

function* factsOf(command, parent) {
  const subject = `${parent} ${command.name()}`;
  yield subject;
  if (command._defaultCommandName) yield `${subject} defaults to ${command._defaultCommandName}`;
  for (const [at, argument] of command.registeredArguments.entries()) {
    const name = `argument ${at + 1}`;
    yield `${subject} ${name}`;
    if (argument.required) yield `${subject} requires ${name}`;
    yield* valueFacts(`${subject} ${name}`, argument);
  }
  for (const option of command.options) {
    const flag = `${subject} ${option.long}`;
    yield option.required || option.optional ? `${flag} <value>` : flag;
    if (option.short) yield `${flag} is also ${option.short}`;
    if (option.mandatory) yield `${subject} requires ${option.long}`;
    yield* valueFacts(flag, option);
  }
  for (const subcommand of command.commands) yield* factsOf(subcommand, subject);
}

/** The commands that `crosstab --help` lists, or those of them that are named, with their arguments and flags. */
export async function commandFacts(checkout, only) {
  const help = execFileSync(process.execPath, [join(checkout, 'dist/src/cli/main.js'), '--help'], { encoding: 'utf8' });
  const [options, commands] = help.split('\nCommands:\n');
  const facts = [...options.matchAll(/(?<= )--?\w+/g)].map(([flag]) => `crosstab ${flag}`);
  const listed = [...commands.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  // Up to release e847118, the commands' files lie beside main.js.
  const folder = existsSync(join(checkout, 'dist/src/cli/commands')) ? 'cli/commands' : 'cli';
  for (const name of listed) {
    if (name === 'help' || (only && !only.includes(name))) continue;
    const program = new Command();
    const { define, register } = await importBuilt(checkout, `${folder}/${name}.js`);
    // The command files of release 7f47bec export `register`.
    if (define) define(program.command(name));
    else register(program);
    facts.push(...factsOf(program.commands[0], 'crosstab'));
  }
  return facts;
}
