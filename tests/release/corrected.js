// What may differ from a release's answers, and why.

/** For `JSON.parse`: event data has gained the feature RecordSize. */
export function withoutRecordSize(_, value) {
  const isAdded = (item) => (item?.name ?? item?.feature?.feature_name) === 'RecordSize';
  return Array.isArray(value) ? value.filter((item) => !isAdded(item)) : value;
}

function isCorrected(line) {
  const [, count, before] = /\.(?:features|total) is (\d+), and was (\d+)$/.exec(line) ?? [];
  // A study's id holds the positions of its features, and the events come after RecordSize.
  const [, , a, b, oldA, oldB] = /is "(crosstab:study-\w+)-(\d+)-(\d+)", and was "\1-(\d+)-(\d+)"$/.exec(line) ?? [];
  return (
    count - before === 1 ||
    (a - oldA === 1 && b - oldB === 1) ||
    // A node of two classes fitted neither, and a laboratory result's made-up id was not counted.
    /^\$\.nodes\.jsonl\[\d+\]\.category has 1 items, and had 2$/.test(line) ||
    line === '$.metadata.json.counts.nodes_with_unlisted_prefix is 1, and was 0'
  );
}

/** Those of the differences after a manifest of events is loaded again that no correction explains. */
export const unexplained = (lines) => lines.filter((line) => !isCorrected(line));

const ADJUSTED_FIGURE =
  /(?:cmh_\w+|mh_\w+|adjusted_\w+|score|p_value|log_odds_ratio|total_sample_size)\]?(?:\.value)?(?:\[\d\])? is (\S+), and was (\S+)$/;

/** `protected` once gave each stratum noise of its own. Its adjusted figures may move as far as noise moves them. */
function movesByNoise(line) {
  const [, now, before] = ADJUSTED_FIGURE.exec(line) ?? [];
  const size = (figure) => (figure < 1e-6 ? Math.log(figure) : Number(figure));
  return Math.abs(size(now) / size(before) - 1) < 0.04;
}

/** By the number of the request in store-answers.json. */
const STORE_CORRECTIONS = {
  '7f47bec': { 7: movesByNoise },
  e847118: {
    7: movesByNoise,
    // The public's tables of event data told of single patients, so it gets the edges of one rule and no crude test.
    1: (line) => /\$\.datasets\[3\].*\.(maximum_p_value is 0.05|correction is "bonferroni"),/.test(line),
    16: (line) => line.includes('answered 403: "a test with no adjustment is not published'),
  },
};

/** Whether a correction explains a difference in the answers from a release's synthetic store. */
export function isCorrectedInStore(release, line) {
  const [, request] = /^request (\d+),/.exec(line);
  return STORE_CORRECTIONS[release][request]?.(line) ?? false;
}
