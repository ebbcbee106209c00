# With the *.dataset.yaml files, every key that a manifest has in release e847118, but for `events.schema`, which
# needs a server. The rows are synthetic.
name: released
description: A synthetic study.
synthetic: true
terms: For tests only.
sources:
  - { name: Random numbers, url: "https://example.org/synthetic" }
tables:
  patient:
    files: [patient.csv]
    id: Person
    year: Period
    join: [ward.csv, { file: survey.csv, id: Subject }]
  visit:
    files: [visit.csv]
    columns: [Encounter, Person, Period, Asthma, Salbutamol]
    id: Encounter
    patient_id: Person
    year: Period
features: features.yaml
identifiers: identifiers.yaml
value_sets: value-sets.yaml
bins: bins.json
subclasses: subclasses.tsv
missing: [refused]
maximum_p_value: 0.5
disclosure: exact
adjust_for: [Sex]
mappings: [ids.sssom.tsv]
correction: none
minimum_support: 0
max_results: 100
