// In NHANES, real people name the reason for each of their drugs, which tells true edges from false ones.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { boundEdges, oneHop } from '../support/trapi.js';

const FOLDER = shared('data/nhanes-rx');
const NO_CODES = ['', '55555', '77777', '99999'];

function* prescriptions() {
  for (const cycle of 'HIJ') {
    const lines = gunzipSync(readFileSync(`${FOLDER}/RXQ_RX_${cycle}.csv.gz`))
      .toString()
      .trim()
      .split(/\r?\n/);
    const cellsOf = (line) => [...line.matchAll(/(?:^|,)(?:"([^"]*)"|([^,]*))/g)].map((cell) => cell[1] ?? cell[2]);
    const header = cellsOf(lines[0]);
    for (const line of lines.slice(1)) yield Object.fromEntries(cellsOf(line).map((cell, at) => [header[at], cell]));
  }
}

const bare = (id) => id.replace(/^\w+:|\./g, '');

describeWith('shared', 'real prescriptions', () => {
  const service = useService(() => [FOLDER]);

  it('give edges that people named as reasons, and most of the main reasons', async () => {
    /** By drug, its users and, by code, those who gave that reason. */
    const drugs = new Map();
    for (const { SEQN, RXDDRGID, RXDRSC1, RXDRSC2, RXDRSC3 } of prescriptions()) {
      const drug = drugs.get(RXDDRGID) ?? drugs.set(RXDDRGID, { users: new Set(), reasons: new Map() }).get(RXDDRGID);
      drug.users.add(SEQN);
      for (const code of [RXDRSC1, RXDRSC2, RXDRSC3].filter((one) => !NO_CODES.includes(one)).map(bare)) {
        drug.reasons.set(code, (drug.reasons.get(code) ?? new Set()).add(SEQN));
      }
    }
    const { body } = await service.post('/query', oneHop('biolink:Drug', 'biolink:Disease', { max_results: 100_000 }));
    const edges = boundEdges(body).map(({ subject, object }) => [bare(subject), bare(object)]);
    const coded = edges.filter(([, code]) => !NO_CODES.includes(code));
    // A recorded code counts the patients of the codes below it.
    const namedBy = ([drug, code]) =>
      new Set([...drugs.get(drug).reasons].flatMap(([given, people]) => (given.startsWith(code) ? [...people] : [])))
        .size;
    const unnamed = coded.filter((edge) => namedBy(edge) <= 1).length / coded.length;

    const served = new Set(coded.map(String));
    const main = [...drugs].flatMap(([drug, { users, reasons }]) =>
      [...reasons]
        .filter(([, { size }]) => drug && size >= 11 && size >= users.size / 10)
        .map(([code]) => `${drug},${code}`),
    );
    const kept = main.filter((pair) => served.has(pair)).length / main.length;
    expect(main.length).toBeGreaterThan(300);
    expect(unnamed).toBeLessThanOrEqual(0.06);
    expect(kept).toBeGreaterThanOrEqual(0.75);
  });
});
