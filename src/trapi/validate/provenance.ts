import { model } from '../../biolink/model.js';
import { quote } from '../../fault.js';
import type { Context } from './context.js';
import type { Place } from './place.js';

export const SOURCE_ROLES = model.enums.ResourceRoleEnum;
const PRIMARY = 'primary_knowledge_source';
const KINDS = [
  ['knowledge_level', model.enums.KnowledgeLevelEnum],
  ['agent_type', model.enums.AgentTypeEnum],
] as const;

function checkInfores(id: Place): void {
  if (!/^infores:\S+$/.test(id.text ?? '')) id.report('invalid_infores', `is ${id.shown}; give an infores: id`);
}

export function checkSources(edge: Place, { options: { source: own, sourceRole } }: Context): void {
  const sources = edge.get('sources');
  if (!sources.first()) {
    sources.report('empty_sources', 'the edge has no sources; name at least its primary knowledge source');
    return;
  }
  let primaries = 0;
  let namesOwn = false;
  for (const source of sources.items()) {
    const [id, role] = [source.get('resource_id'), source.get('resource_role')];
    checkInfores(id);
    for (const upstream of source.get('upstream_resource_ids').items()) checkInfores(upstream);
    if (!SOURCE_ROLES.includes(role.text ?? '')) {
      role.report('invalid_source_role', `is ${role.shown}; give one of ${SOURCE_ROLES.join(', ')}`);
    }
    if (role.text === PRIMARY) primaries++;
    namesOwn ||= id.text === own && (sourceRole === undefined || role.text === sourceRole);
  }
  if (primaries === 0) sources.report('no_primary_source', `no source has the role ${PRIMARY}; give it to one`);
  if (primaries > 1) sources.report('several_primary_sources', `${primaries} sources are primary; keep one`);
  if (own !== undefined && !namesOwn) {
    sources.report('missing_own_source', () => `${quote(own)} is not named as a ${sourceRole ?? 'source'}`);
  }
}

/** Biolink has asked for a knowledge level and an agent type since 4.2. */
function predatesKinds(response: Place): boolean {
  return /^v?([0-3]\.|4\.[01](\.|$))/.test(response.get('biolink_version').text ?? '');
}

/** Knowledge level and agent type: properties of an edge in TRAPI 2.0, and attributes before. */
export function checkKnowledgeKind(edge: Place, { version, response }: Context): void {
  const attributes = edge.get('attributes');
  for (const [kind, allowed] of KINDS) {
    const type = `biolink:${kind}`;
    const values: Place[] = [];
    if (version === '2.0') {
      if (edge.has(kind)) values.push(edge.get(kind));
      else edge.get(kind).report(`missing_${kind}`, `the edge has no ${kind}`);
    } else {
      for (const attribute of attributes.items()) {
        if (attribute.get('attribute_type_id').text === type) values.push(attribute.get('value'));
      }
      if (values.length === 0 && version !== '1.4' && !predatesKinds(response)) {
        attributes.report(`missing_${kind}`, `the edge has no ${type}`, version === '1.5' ? 'warning' : 'error');
      }
    }
    values[1]?.report(`repeated_${kind}`, `the edge has ${type} ${values.length} times; keep one`);
    for (const value of values) {
      if (allowed.includes(value.text ?? '')) continue;
      value.report(`invalid_${kind}`, () => `${kind} is ${value.shown}; give one of ${allowed.join(', ')}`);
    }
  }
}
