# Every key that a manifest has in release 7f47bec. The rows are synthetic.
name: released
description: A synthetic study.
synthetic: true
terms: For tests only.
sources:
  - { name: Random numbers, url: "https://example.org/synthetic" }
tables:
  patient: { files: [patient.csv], id: Person, year: Period }
  visit: { files: [visit.csv], id: Encounter, patient_id: Person, year: Period }
features: features.yaml
identifiers: identifiers.yaml
value_sets: value-sets.yaml
bins: bins.json
subclasses: subclasses.tsv
missing: [refused]
maximum_p_value: 0.5
disclosure: exact
adjust_for: [Sex]
