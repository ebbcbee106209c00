// Changes to the parts of a sound response.
import { attribute, binding } from './responses.js';

/** Sets fields of one part of the sound response. */
export const set = (part, fields) => (parts) => Object.assign(parts[part], fields);
export const carry =
  (...args) =>
  (parts) =>
    parts.edge.attributes.unshift(attribute(...args));
export const source = (fields) => (parts) => Object.assign(parts.edge.sources[0], fields);
const qualifier = (type, value) => ({ qualifier_type_id: `biolink:${type}`, qualifier_value: value });
export const qualify = (...args) => set('edge', { qualifiers: [qualifier(...args)] });
export const bindNode = (key, id) => (parts) =>
  Object.assign(parts.result.node_bindings, { [key]: binding(parts.version, id) });
export const bindEdge = (key, id) => (parts) =>
  Object.assign(parts.analysis.edge_bindings, { [key]: binding(parts.version, id) });
export const standIn = (key, query_id) => (parts) => Object.assign(parts.result.node_bindings[key][0], { query_id });

export function askForPath({ message, analysis, version }) {
  message.query_graph = { nodes: message.query_graph.nodes, paths: { p0: { subject: 'n0', object: 'n1' } } };
  delete analysis.edge_bindings;
  analysis.path_bindings = { p0: binding(version, 'a0') };
}

export function nestDeeply({ edge }) {
  for (let depth = 0; depth < 50_000; depth++)
    edge.attributes = [attribute('EDAM:1', 1, { attributes: edge.attributes })];
}
