import { type Command, Option } from 'commander';
import { Fault } from '../../fault.js';
import { VALIDATED_VERSIONS } from '../../trapi/schemas.js';
import { SOURCE_ROLES } from '../../trapi/validate/provenance.js';
import { type Finding, type ValidateOptions, validate } from '../../trapi/validate/validate.js';
import { readJsonInput } from '../input.js';
import { writeResult } from '../session.js';

interface Flags extends Omit<ValidateOptions, 'version'> {
  trapiVersion?: string;
  json?: boolean;
  output?: string;
}

function asText(findings: readonly Finding[], isValid: boolean): string {
  const lines = findings.map(({ level, code, path, message }) => `${level} ${code} ${path}: ${message}\n`);
  const verdict = !isValid ? 'Not valid.' : findings.length > 0 ? 'Valid, with warnings.' : 'Valid.';
  return `${lines.join('')}${verdict}\n`;
}

export function define(command: Command): void {
  command
    .argument('<file>', 'the response as JSON, or - for standard input')
    .addOption(
      new Option('--trapi-version <version>', "the version to check against (default: the response's own)").choices(
        VALIDATED_VERSIONS,
      ),
    )
    .option('--strict', 'refuse abstract and mixin predicates on edges')
    .option('--source <infores>', 'a source that every edge should name')
    .addOption(new Option('--source-role <role>', 'the role that it should have').choices(SOURCE_ROLES))
    .option('--json', 'write the findings as a JSON list')
    .option('-o, --output <file>', 'write to this file')
    .addHelpText('after', '\nExample:\n  crosstab validate answer.json --source infores:crosstab')
    .action(async (file: string, { trapiVersion, json, output, ...options }: Flags) => {
      if (options.sourceRole && !options.source) throw new Fault('usage', '--source-role needs --source');
      const findings = validate(await readJsonInput(file), { ...options, version: trapiVersion });
      const isValid = findings.every(({ level }) => level !== 'error');
      if (!isValid) process.exitCode = 1;
      await writeResult(json ? `${JSON.stringify(findings, null, 2)}\n` : asText(findings, isValid), output);
    });
}
