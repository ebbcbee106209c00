name: fhir
synthetic: true
events: { fhir: fhir }
adjust_for: []
correction: none
maximum_p_value: 1
minimum_support: 0
max_results: 500
