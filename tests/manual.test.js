import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support/needs.js';

const README = join(root, 'README.md');
const DOCS = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => join(root, 'docs', name));

/** A page without its code blocks, in which `#` starts a comment and brackets are no link. */
function prose(page) {
  return readFileSync(page, 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const headings = [...prose(page).matchAll(/^#+ (.+)$/gm)].map((match) => match[1].toLowerCase());
  return headings.map((heading) => heading.replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-'));
}

function relativeLinksOf(page) {
  const links = [...prose(page).matchAll(/\]\(([^)\s]+)\)/g)].map((match) => match[1]);
  return links.filter((link) => !/^[a-z]+:/.test(link));
}

function resolves(link, page) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

it('every relative link in the manual leads to a file, and to a heading in it', () => {
  const broken = [README, ...DOCS].flatMap((page) =>
    relativeLinksOf(page)
      .filter((link) => !resolves(link, page))
      .map((link) => `${relative(root, page)}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it("the README's table lists every page", () => {
  const [, table] = prose(README).split('\n## Manual\n');
  expect(DOCS.filter((page) => !table.includes(`(${relative(root, page)})`))).toEqual([]);
});
