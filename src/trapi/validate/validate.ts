import { checkBindings } from './bindings.js';
import { contextOf, type ValidateOptions } from './context.js';
import { checkEnvelope } from './envelope.js';
import { type Finding, Findings } from './findings.js';
import { checkKnowledgeGraph } from './knowledge-graph.js';
import { Place } from './place.js';
import { checkQueryGraph } from './query-graph.js';
import { checkSchema } from './schema.js';
import { chooseVersion } from './version.js';

export type { Finding, ValidateOptions };

/**
 * Checks a TRAPI response against its version's schema, Biolink and itself, and lists what is wrong, errors first.
 * Any JSON value may be given. Only a `version` that has no rules throws.
 */
export function validate(response: unknown, options: ValidateOptions = {}): Finding[] {
  const findings = new Findings();
  const root = new Place(findings, response);
  const context = contextOf(root, chooseVersion(root, options.version), options);
  let overflowed = false;
  for (const check of [checkSchema, checkEnvelope, checkQueryGraph, checkKnowledgeGraph, checkBindings]) {
    try {
      check(context);
    } catch (error) {
      // Attributes may nest without end, and the stack may not.
      if (!(error instanceof RangeError)) throw error;
      overflowed = true;
    }
  }
  if (overflowed) root.report('too_deep', 'attributes nest too deeply for all of the response to be checked');
  return findings.list();
}
