// The routes as a client learns of them: from the served OpenAPI documents.
const PREFIXES = ['', '/v1.5', '/v1.6', '/v2.0'];

/** Every operation of every document, with its references followed and its examples gathered. */
export async function documentedRoutes(service) {
  const routes = [];
  for (const prefix of PREFIXES) {
    const document = (await service.get(`${prefix}/openapi.json`)).body;
    const follow = (value) =>
      value?.$ref
        ?.split('/')
        .slice(1)
        .reduce((inner, key) => inner[key], document) ?? value;
    for (const [template, methods] of Object.entries(document.paths)) {
      for (const [method, operation] of Object.entries(methods)) {
        const content = follow(operation.requestBody)?.content['application/json'];
        routes.push({
          name: `${method.toUpperCase()} ${prefix}${template}`,
          method: method.toUpperCase(),
          template: prefix + template,
          document,
          operation,
          parameters: (operation.parameters ?? []).map(follow),
          bodies:
            content &&
            (content.examples ? Object.values(content.examples).map(({ value }) => value) : [content.example]),
          answer: follow(operation.responses[200]).content,
        });
      }
    }
  }
  return routes;
}

/** A route's path, with the given values for its parameters, or else their examples. */
export function pathOf({ template, parameters }, values = {}) {
  return template.replace(/\{(\w+)\}/g, (_, name) =>
    encodeURIComponent(values[name] ?? parameters.find((one) => one.name === name).example ?? 'none'),
  );
}
