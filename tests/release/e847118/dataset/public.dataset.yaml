name: published
synthetic: true
tables:
  patient: { files: [patient.csv], id: Person, year: Period, join: [{ file: survey.csv, id: Subject }] }
features: features.yaml
missing: [refused]
disclosure: public
publish:
  years: true
  cohorts:
    women: { Sex: { operator: "=", value: Female } }
adjust_for: []
correction: none
maximum_p_value: 1
minimum_support: 0
