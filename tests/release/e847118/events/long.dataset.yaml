name: long
synthetic: true
events:
  files:
    - { file: diagnoses.csv, patient_id: Patient, code: [Dx1, Dx2], system: ICD10CM, date: Day }
    - { file: drugs.csv, patient_id: Patient, code: Code, label: Name, date: Day, category: "biolink:Drug" }
  dates: day-first
  exclude: [excluded.txt]
mappings: [ids.sssom.tsv]
tables:
  patient: { files: [people.csv] }
adjust_for: [Sex]
correction: { method: fdr_tsbh, alpha: 0.1 }
maximum_p_value: 0.05
minimum_support: 12
max_results: 1
