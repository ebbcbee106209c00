import express, { Router } from 'express';
import { packagePath } from '../package.js';

// Relative addresses throughout, so that the page also works behind a proxy that adds a prefix.
const API_DOCS = (base: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Crosstab API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${base}swagger-ui.css">
<div id="docs"></div>
<script src="${base}swagger-ui-bundle.js"></script>
<script src="${base}start.js"></script>
</html>
`;

const START = `const root = new URL('..', document.currentScript.src).href;
SwaggerUIBundle({
  url: root + 'openapi.json',
  dom_id: '#docs',
  deepLinking: true,
  tryItOutEnabled: true,
  validatorUrl: null,
});
`;

/** The explorer at / and the API's documentation at /apidocs. They hold no data, so they need no key. */
export function pages(): Router {
  const router = Router({ strict: true });
  router.get('/apidocs', (_, response) => void response.type('html').send(API_DOCS('apidocs/')));
  router.get('/apidocs/', (_, response) => void response.type('html').send(API_DOCS('')));
  router.get('/apidocs/start.js', (_, response) => void response.type('js').send(START));
  router.use('/apidocs', express.static(packagePath('dist/apidocs'), { redirect: false }));
  // Only these paths, so that an API request never causes a look-up on disk.
  router.get(['/', '/assets/*file'], express.static(packagePath('dist/web'), { redirect: false }));
  return router;
}
