import { render } from 'preact';
import { App } from './components/app.js';

// The API also takes its key in the query string, so an address with one could be shared by mistake.
if (location.search) history.replaceState(null, '', location.pathname + location.hash);

render(<App />, document.getElementById('explorer') as HTMLElement);
