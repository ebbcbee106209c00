patient:
  Ozone: ["CHEBI:25812"]
