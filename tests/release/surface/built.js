import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** A module of a checkout's build, such as 'settings.js'. */
export const importBuilt = (checkout, path) => import(pathToFileURL(join(checkout, 'dist/src', path)).href);
