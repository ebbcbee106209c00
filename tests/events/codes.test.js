// How codes are written, which lie under which, and which system they are of.
import { describe, expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { emptyStore } from '../support/stores.js';
import { drafted, folderWith, longDataset, range, refusal, sssom, table } from './support.js';

/** Each code gets eleven patients of its own. */
const entriesOf = (codes) => codes.map((code, at) => [code, range(11 * at + 1, 11 * at + 11)]);
const sizesOf = async (system, codes, manifest, files) =>
  (await drafted(longDataset(system, entriesOf(codes), manifest, files))).sizes;

describe('spellings', () => {
  it.each([
    ['ICD9CM', ['486', '486-', '486--', '486.xx', '486X'], '486'],
    ['ICD9CM', ['4019', '4019-', '401.9x'], '401.9'],
    ['ICD10', ['I10', 'I10X', 'i10.x', 'I10-', 'I10.-', 'I10XX'], 'I10'],
    ['ICD10', ['G63.2', 'G63.2*', 'G632†'], 'G63.2'],
    ['ICD10CM', ['W19XXXA', 'W19.XXXA'], 'W19.XXXA'],
    [
      'NDC',
      ['0777-3105-02', '00777-3105-02', '00777310502', '000777310502', '0777310502', '777310502', '0777 3105 02'],
      '00777310502',
    ],
    ['NDC', ['50090-347-01', '50090-*347-01', '50090-0347-1', '5009034701'], '50090034701'],
    ['ATC', ['n02be01'], 'N02BE01'],
  ])('%s: %j are one code', async (system, codes, code) => {
    expect((await sizesOf(system, codes))[`${system}:${code}`]).toBe(11 * codes.length);
  });

  it('does not guess where a short NDC lost its zero', async () => {
    const { sizes, warnings } = await drafted(
      longDataset('NDC', entriesOf(['1234567890', '01234567890', '12345067890'])),
    );
    expect(Object.values(sizes)).toEqual([11, 11, 11]);
    expect(warnings.join()).toMatch(/zeros are missing from 1 NDC \(NDC:1234567890\)/);
  });

  it.each([
    ['NDC', ['0', '00000000000', '0000-0000-00', '99999999999'], '00777310502'],
    ['ICD10CM', ['55555', '77777', '99999', 'NoDx', 'UNK', '?', '-1', 'XXX'], 'X58'],
    ['ICD9CM', ['OTHER', '00000', '000.00', '-9'], '999.9'],
    ['ICD9Proc', ['0000'], '00.66'],
    ['CVX', ['998', '999'], '03'],
  ])('%s: %j are no code', async (system, fillers, code) => {
    const { sizes, records, corrections } = await drafted(longDataset(system, entriesOf([...fillers, code])));
    expect(sizes).toEqual({ [`${system}:${code}`]: 11 });
    expect(records['events.csv']['with no code']).toBe(11 * fillers.length);
    expect(corrections).toMatch(/is no code/);
  });

  it("warns of NHANES's codes for prevention, which exclude takes out of the disease", async () => {
    const entries = entriesOf(['E11', 'E11.P', 'S72.001P']);
    expect((await drafted(longDataset('ICD10CM', entries))).warnings.join()).toMatch(/: ICD10CM:E11.P end in a P/);
    expect(
      (await drafted(longDataset('ICD10CM', entries, { events: { exclude: ['ICD10CM:E11.P'] } }))).sizes['ICD10CM:E11'],
    ).toBe(11);
  });

  it("leaves a site's own system its 0 and its OTHER", async () => {
    expect(await sizesOf('WARD', ['0', 'OTHER'])).toEqual({ 'WARD:0': 11, 'WARD:OTHER': 11 });
  });
});

describe('blocks and prefixes', () => {
  const inBlock = async (system, block, codes) => {
    const files = { 'm.tsv': sssom(['MONDO:1', 'exactMatch', block]) };
    const mapped = await drafted(longDataset(system, entriesOf(codes), { mappings: ['m.tsv'] }, files));
    const inside = codes.filter((_, at) => 11 * at + 1 in mapped.first['MONDO:1']);
    const left = await drafted(longDataset(system, entriesOf(codes), { events: { exclude: [block] } }));
    expect(codes.filter((code) => !left.sizes[`${system}:${code}`])).toEqual(inside);
    return inside;
  };

  it.each([
    ['ICD10CM', 'ICD10CM:A00-B99', ['A00', 'A99.1', 'B99.9'], ['C00', 'Z21']],
    ['ICD10CM', 'ICD10CM:C76-C80', ['C76.0', 'C80.2'], ['C7A.0', 'C75.9', 'C81']],
    ['ICD10CM', 'ICD10CM:C43-C44', ['C43.1', 'C4A.0', 'C44.9'], ['C45']],
    ['ICD10CM', 'ICD10CM:M05-M14', ['M1A.00', 'M14.8'], ['M15']],
    ['ICD10CM', 'ICD10CM:J45.2-J45.4', ['J45.20', 'J45.41'], ['J45.5', 'J44']],
    ['ICD9CM', 'ICD9:390-459.99', ['390', '459.9'], ['460', 'V45.81', 'E849.0']],
    ['ICD9CM', 'ICD9CM:E800-E849', ['E849.0'], ['E850.0', '820']],
  ])('%s: %s is mapped and excluded as its codes', async (system, block, inside, outside) => {
    expect(await inBlock(system, block, [...inside, ...outside])).toEqual(inside);
  });

  it('never pairs a block with a block or a code inside it', async () => {
    const files = {
      'm.tsv': sssom(['MONDO:1', 'exactMatch', 'ICD10CM:I00-I99'], ['MONDO:2', 'exactMatch', 'ICD10CM:I10-I16']),
    };
    const { subclasses } = await drafted(
      longDataset('ICD10CM', entriesOf(['I11.0', 'I50']), { mappings: ['m.tsv'] }, files),
    );
    expect(subclasses).toEqual(['ICD10CM:I11.0 < MONDO:2', 'ICD10CM:I50 < MONDO:1', 'MONDO:2 < MONDO:1']);
  });

  it('makes a concept of each ATC class, and excludes by a class or by a product', async () => {
    expect(await sizesOf('ATC', ['C09AA02', 'C09CA01', 'J05AR03'], { events: { exclude: ['atc:j05'] } })).toEqual({
      ...{ 'ATC:C': 22, 'ATC:C09': 22, 'ATC:C09A': 11, 'ATC:C09AA': 11, 'ATC:C09AA02': 11 },
      ...{ 'ATC:C09C': 11, 'ATC:C09CA': 11, 'ATC:C09CA01': 11 },
    });
    const packages = ['0777-3105-02', '0777-3105-30', '0777-3106-02'];
    expect(await sizesOf('NDC', packages, { events: { exclude: ['NDC:0777-3105'] } })).toEqual({
      'NDC:00777310602': 11,
    });
  });
});

describe('codes that differ only in letter case', () => {
  it('are each served under their own id, and a rare one finds nothing', async () => {
    const entries = [
      ['Q7a1.', range(1, 30)],
      ['Q7A1.', range(31, 70)],
      ['H33z.', range(1, 30)],
      ['H33Z.', [71]],
      ['B1...', range(31, 70)],
      ['9....', range(1, 200)],
    ];
    const manifest = { adjust_for: [], correction: 'none', systematic_error: 0 };
    const env = await emptyStore();
    await crosstab(['load', longDataset('Read', entries, manifest)], { env });
    const partners = async (id) => {
      const query = {
        message: { query_graph: { nodes: { a: { ids: [id] }, b: {} }, edges: { e: { subject: 'a', object: 'b' } } } },
      };
      const { stdout } = await crosstab(['query', '-'], { env, input: JSON.stringify(query) });
      return Object.values(JSON.parse(stdout).message.knowledge_graph.edges).map(
        ({ subject, object }) => `${subject} ${object}`,
      );
    };
    expect(await partners('Read:Q7a1.')).toEqual(['Read:Q7a1. Read:H33z.']);
    expect(await partners('READ:Q7A1.')).toEqual(['Read:Q7A1. Read:B1...']);
    expect(await partners('Read:H33Z.')).toEqual([]);
  });
});

describe('several systems in one table', () => {
  const dataset = (source, cells, events) => {
    const rows = cells.flatMap((more, at) => range(11 * at + 1, 11 * at + 11).map((id) => ({ id, ...more })));
    const files = [{ file: 'e.csv', patient_id: 'id', code: 'code', ...source }];
    const quoted = rows.map((row) => ({ ...row, code: `"${row.code}"` }));
    return folderWith({ events: { files, ...events } }, { 'e.csv': table(quoted) });
  };

  it("takes each row's system from a column: by the manifest's word, a name, a URL, or the default", async () => {
    const cells = [
      ['E8490', '09'],
      ['E849', 'ICD-10-CM'],
      ['195967001', 'http://snomed.info/sct'],
      ['I10', ''],
      ['7', 'Epic'],
    ];
    const source = { system_column: 'v', systems: { 9: 'ICD9CM', Epic: 'Epic' }, system: 'ICD10' };
    const { sizes } = await drafted(
      dataset(
        source,
        cells.map(([code, v]) => ({ code, v })),
      ),
    );
    expect(Object.keys(sizes)).toEqual(['Epic:7', 'ICD10:I10', 'ICD10CM:E84.9', 'ICD9CM:E849.0', 'SNOMEDCT:195967001']);
  });

  it('refuses a version that the manifest does not explain, and a code with none', async () => {
    const message = await refusal(
      dataset({ system_column: 'v' }, [
        { code: '4019', v: 9 },
        { code: 'I10', v: '' },
      ]),
    );
    expect(message).toMatch(
      /e.csv:2, code: "9" names no system; say which[\s\S]*e.csv:13, code: the code has no system/,
    );
  });

  it('reads a name as init does, and refuses one that it does not know beside those that are listed', async () => {
    const source = { system_column: 'v', systems: { ICD10CM: 'ICD10CM' }, category: 'Procedure' };
    const cells = [
      { code: '5849', v: 'ICD9' },
      { code: '0BH17EZ', v: 'ICD-10' },
    ];
    expect(Object.keys((await drafted(dataset(source, cells))).sizes)).toEqual(['ICD10PCS:0BH17EZ', 'ICD9Proc:58.49']);
    expect(await refusal(dataset(source, [{ code: 'B20', v: 'IDC10' }]))).toMatch(/"IDC10" names no system/);
  });

  it('gives ICD-9 only its own E codes, warns of those that both versions have, and excludes a mixed cell whole', async () => {
    const cells = ['E119', 'E876', '042, 136.3, B20, B59', 'I10 B20'].map((code) => ({ code }));
    const { sizes, warnings } = await drafted(
      dataset({ system: ['ICD9CM', 'ICD10CM'] }, cells, { exclude: ['ICD10CM:B20'] }),
    );
    expect(Object.keys(sizes)).toEqual(['ICD10CM:E11.9', 'ICD10CM:I10', 'ICD9CM:E876']);
    expect(warnings.join()).toContain('a system is guessed for 1 code (ICD9CM:E876)');
  });

  it("reads a code of either version as its cell's others, excludes it as both, and splits no single code", async () => {
    const source = { system: ['ICD9CM', 'ICD10CM'], separator: ',' };
    const cells = ['E840,I10', 'J45 909', 'E8411'].map((code) => ({ code }));
    const { sizes, feature } = await drafted(dataset(source, cells));
    expect(Object.keys(sizes)).toEqual(['ICD10CM:E84.0', 'ICD10CM:I10', 'ICD10CM:J45.909', 'ICD9CM:E841.1']);
    expect(feature['ICD10CM:I10'].sharesRecordsWith).toBeUndefined();
    expect(Object.keys((await drafted(dataset(source, cells, { exclude: ['ICD10CM:E84'] }))).sizes)).toEqual([
      'ICD10CM:I10',
      'ICD10CM:J45.909',
    ]);
  });

  it.each([
    ['27700, E849', 'ICD10CM:E84'],
    ['E8500, T401X1A', 'ICD9CM:E850'],
    ['B20, 042', 'ICD9CM:042'],
    ['B20 042', 'ICD9CM:042'],
  ])('drops all of the cell %s, which may hold %s', async (code, excluded) => {
    const rows = [{ code }, { code: 'I10' }];
    const { sizes } = await drafted(dataset({ system: ['ICD9CM', 'ICD10CM'] }, rows, { exclude: [excluded] }));
    expect(Object.keys(sizes)).toEqual(['ICD10CM:I10']);
  });

  it("warns where a cell's order and its other code disagree, and splits at any comma", async () => {
    const rows = [{ code: '2767, E875' }, { code: 'I10, 4019' }];
    const { sizes, warnings } = await drafted(dataset({ system: ['ICD9CM', 'ICD10CM'] }, rows));
    expect(Object.keys(sizes)).toEqual(['ICD10CM:I10', 'ICD9CM:276.7', 'ICD9CM:401.9', 'ICD9CM:E875']);
    expect(warnings.join()).toContain('1 code (ICD9CM:E875)');
  });

  it('splits a cell, and takes one code of each system for one record', async () => {
    const cells = ['042, B20', 'E812.0, V43.5', 'E84.9', '250.00,401.9, NA', 'V08'].map((code) => ({ code }));
    const source = { system: ['ICD9CM', 'ICD10CM'], separator: ',' };
    const { sizes, records } = await drafted(dataset(source, cells, { exclude: ['ICD10CM:B20'] }));
    const ids = ['ICD10CM:E84.9', 'ICD10CM:V43.5', 'ICD9CM:250.00', 'ICD9CM:401.9', 'ICD9CM:E812.0', 'ICD9CM:V08'];
    expect(Object.keys(sizes)).toEqual(ids);
    expect(records['e.csv']).toEqual({ counted: 55, 'of an excluded concept': 11 });
  });
});
