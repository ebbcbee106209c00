# The defaults are spelt out here and in the other manifests, since those of a new manifest may change.
name: omop
synthetic: true
events:
  omop: cdm
  vocabulary: vocabulary
  period: [2015-01-01, 2019-12-31]
  exclude: ["SNOMEDCT:86406008"]
mappings: [ids.sssom.tsv]
adjust_for: [Age, Sex]
correction: fdr_bh
maximum_p_value: 0.05
minimum_support: 11
max_results: 500
