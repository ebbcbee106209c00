# Every key that a feature has in release 7f47bec.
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
visit:
  Asthma: *asthma
  Salbutamol: *salbutamol
