import { Fault, quote } from '../../fault.js';
import { VALIDATED_VERSIONS, type ValidatedVersion } from '../schemas.js';
import type { Place } from './place.js';

const KNOWN = VALIDATED_VERSIONS.join(', ');

/** `1.6` for `1.6`, `v1.6` and `1.6.0-beta`. */
function versionNamed(text: unknown): ValidatedVersion | undefined {
  const minor = typeof text === 'string' ? /^v?(\d+\.\d+)(?:$|[.-])/.exec(text)?.[1] : undefined;
  return VALIDATED_VERSIONS.find((version) => version === minor);
}

/** The version that the first result, edge and query node point to, if there is one of them to go by. */
function versionByShape(response: Place): ValidatedVersion | undefined {
  const message = response.get('message');
  const queryGraph = message.get('query_graph');
  const bound = message.get('results').first()?.get('node_bindings').first();
  const edge = message.get('knowledge_graph').get('edges').first();
  if (bound?.isGiven ? bound.has('ids') : edge?.has('knowledge_level')) return '2.0';
  if (!bound && !edge) return undefined;
  if (queryGraph.get('paths').isGiven) return '1.6';
  const queryNode = queryGraph.get('nodes').first();
  if (queryNode?.has('set_interpretation')) return '1.5';
  const binding = bound?.first();
  return queryNode?.has('is_set') || (binding && !binding.get('attributes').isGiven) ? '1.4' : '1.5';
}

/** For an answer with nothing in it, what its question needs. */
function versionByQuestion(response: Place): ValidatedVersion {
  const queryGraph = response.get('message').get('query_graph');
  if (response.get('parameters').isGiven || queryGraph.get('edges').first()?.get('constraints').isGiven) return '2.0';
  return queryGraph.get('paths').isGiven ? '1.6' : '1.5';
}

/** The version to check against: the one asked for, else the one declared, else the one that the shape suggests. */
export function chooseVersion(response: Place, asked?: string): ValidatedVersion {
  if (asked !== undefined && !versionNamed(asked)) {
    throw new Fault('usage', `there are no rules for TRAPI version ${quote(asked)}; give one of ${KNOWN}`);
  }
  const stated = response.get('schema_version');
  const [declared, shaped] = [versionNamed(stated.value), versionByShape(response)];
  const version = versionNamed(asked) ?? declared ?? shaped ?? versionByQuestion(response);
  if (!stated.isGiven) {
    stated.report('missing_version', `is absent, so the response was checked as TRAPI ${version}; state its version`);
  } else if (!declared) {
    stated.report('unknown_version', `${stated.shown} is none of ${KNOWN}; the response was checked as ${version}`);
  } else if (declared !== version) {
    stated.report('version_mismatch', `is ${stated.shown}, but the response was checked as TRAPI ${version}`);
  } else if (shaped && (shaped === '2.0') !== (declared === '2.0')) {
    stated.report('version_mismatch', `is ${stated.shown}, but the message is shaped like TRAPI ${shaped}`);
  }
  return version;
}
