import { isCurie, prefixOf } from '../../biolink/curie.js';
import { findTerm, lineage, model } from '../../biolink/model.js';
import { isRecord } from '../../json.js';
import { checkSupportGraphs } from './bindings.js';
import type { Context } from './context.js';
import type { Severity } from './findings.js';
import type { Place } from './place.js';
import { checkDeprecation, unknownTerm } from './terms.js';

const PREFIXES = new Set(model.prefixes);

function isEmpty(place: Place): boolean {
  if (place.text !== undefined) return /^(n\/a|none|null|)$/i.test(place.text.trim());
  return place.value === null || place.isEmptyList || (isRecord(place.value) && !place.first());
}

function checkAttribute(attribute: Place, level: Severity): void {
  const [type, value] = [attribute.get('attribute_type_id'), attribute.get('value')];
  if (isEmpty(value)) value.report('empty_attribute', `is ${value.shown}; leave out an attribute with no value`, level);
  checkInnerAttributes(attribute);
  const id = type.text;
  if (id === undefined) return;
  const term = findTerm(id);
  if (term?.abstract || term?.mixin) {
    type.report('abstract_attribute_type', `${id} is abstract or a mixin; use a concrete slot`, level);
  } else if (term) {
    checkDeprecation(type, id);
  } else if (!isCurie(id)) {
    type.report('invalid_attribute_type', `${type.shown} is not a CURIE; give it a prefix`, level);
  } else if (prefixOf(id) === 'biolink') {
    type.report('unknown_attribute_type', () => unknownTerm(id, 'attribute'), level);
  }
}

/** The attributes of a node or of another attribute. Translator's own validator skips these, so they only warn. */
export function checkInnerAttributes(holder: Place): void {
  for (const attribute of holder.get('attributes').items()) checkAttribute(attribute, 'warning');
}

export function checkEdgeAttributes(edge: Place, context: Context): void {
  for (const attribute of edge.get('attributes').items()) {
    checkAttribute(attribute, 'error');
    const type = attribute.get('attribute_type_id');
    const id = type.text ?? '';
    if (id === 'biolink:support_graphs') checkSupportGraphs(attribute.get('value'), context);
    if (findTerm(id)) {
      if (!lineage(id).has('biolink:association_slot')) {
        type.report(
          'not_association_slot',
          `${id} is not an association slot, so Biolink does not expect it on an edge`,
        );
      }
    } else if (isCurie(id) && !PREFIXES.has(prefixOf(id))) {
      type.report('unknown_attribute_prefix', () => `Biolink does not know the prefix of ${type.shown}`);
    }
  }
}
