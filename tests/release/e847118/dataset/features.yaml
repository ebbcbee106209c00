# Every key that a feature has in release e847118.
patient:
  Sex:
    type: string
    enum: [Female, Male]
    value_mappings: { F: Female, M: Male }
  Asthma: &asthma
    type: integer
    minimum: 0
    maximum: 1
    id: MONDO:0004979
    label: asthma
    equivalent_identifiers: ["DOID:2841"]
    categories: ["biolink:Disease"]
    description: A diagnosis of asthma.
  Salbutamol: &salbutamol
    type: integer
    enum: [0, 1]
    identifiers: ["CHEBI:2549"]
    categories: ["biolink:Drug"]
    name_lookup: [{ search_term: salbutamol, limit: 1 }]
  Age:
    source: AgeYears
    unit: years
    bins: { edges: [0, 40, .inf], labels: [young, old] }
  Weight:
    bins: { method: qcut, count: 2 }
  Smoker:
    enum: [n, y]
    ordered: true
  Ozone:
    type: integer
    categories: ["biolink:ChemicalEntity"]
  Region:
    enum: [north, south]
    open: true
  Ward:
    enum: [A, B]
  Eczema:
    enum: [1, 2]
    present: 1
    id: MONDO:0004980
    categories: ["biolink:Disease"]
  Diabetes:
    source: [Dx1, Dx2]
    value_mappings:
      - { value: V58.67, to: 1 }
      - { prefix: 250, to: 1 }
      - { default: 0 }
    id: ICD9:250
    categories: ["biolink:Disease"]
  Atopy:
    any: [Asthma, Eczema]
  OldDiabetic:
    all:
      Diabetes: { operator: "=", value: 1 }
      Age: { operator: "=", value: old }
visit:
  Asthma: *asthma
  Salbutamol: *salbutamol
