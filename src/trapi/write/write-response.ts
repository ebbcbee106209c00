import { BIOLINK_VERSION } from '../../biolink/model.js';
import { records } from '../message.js';
import type { Message, Response, TrapiVersion } from '../types.js';
import { hasBindingsOf2, isEdgeOf2, messageOf1 } from './version-1.js';
import { messageOf2, withoutEmpty } from './version-2.js';

export const SCHEMA_VERSIONS: Record<TrapiVersion, string> = { '1.5': '1.5.0', '1.6': '1.6.0', '2.0': '2.0.0' };

/** TRAPI 2.0 has another shape than `Response`, which its published schema gives. */
export type ResponseOf<Version extends TrapiVersion> = Version extends '2.0'
  ? Omit<Response, 'message'> & { message: Record<string, unknown> }
  : Response;

function partsSentAs2(sent: Message | undefined): Set<unknown> {
  const edges = Object.values(sent?.knowledge_graph?.edges ?? {});
  if (!sent || !(sent.results?.some(hasBindingsOf2) || edges.some(isEdgeOf2))) return new Set();
  return new Set([
    ...edges,
    ...Object.values(sent.knowledge_graph?.nodes ?? {}),
    ...Object.values(sent.auxiliary_graphs ?? {}),
  ]);
}

/** Writes a response in a version of TRAPI. `infores` is the source of any edge that the version's form calls for. */
export function writeResponse<Version extends TrapiVersion>(
  response: Response,
  version: Version,
  { infores = 'infores:crosstab', sent }: { infores?: string; sent?: Message } = {},
): ResponseOf<Version> {
  const versions = { schema_version: SCHEMA_VERSIONS[version], biolink_version: BIOLINK_VERSION };
  if (version !== '2.0')
    return { ...response, message: messageOf1(response.message), ...versions } as ResponseOf<Version>;
  const parameters =
    response.parameters &&
    Object.fromEntries(Object.entries(response.parameters).filter(([, value]) => value !== null));
  const [logs, workflow] = [records(response.logs).map(withoutEmpty), records(response.workflow).map(withoutEmpty)];
  return {
    ...withoutEmpty({ ...response, logs, workflow }),
    message: messageOf2(response.message, infores, partsSentAs2(sent)),
    ...(parameters && { parameters }),
    ...versions,
  } as ResponseOf<Version>;
}
