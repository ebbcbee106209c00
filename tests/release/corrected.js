// What may differ when a release's manifest of events is loaded again, and why. What it stored may not differ at all.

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

/** Those of some differences that no correction explains. */
export const unexplained = (lines) => lines.filter((line) => !isCorrected(line));
