# A small private instance for a rare disease: one replica on an embedded store, behind a key, with no way out.
#
# Under `exact` or `protected`, whoever has the key can work out a patient's values. Before the key is shared widely,
# or taken off, put `disclosure: public` in the dataset.yaml (docs/privacy.md).
image:
  repository: registry.example.org/crosstab

apiKey:
  existingSecret: pcd-api-key

persistence:
  enabled: true
  size: 2Gi

load:
  enabled: true
  volume:
    persistentVolumeClaim: { claimName: pcd-data, readOnly: true }
  path: dataset.yaml
  args: [--name, pcd]

settings:
  ICEES_API_INSTANCE_NAME: pcd
  ICEES_INFORES_CURIE: infores:crosstab-pcd
  OPENAPI_TITLE: Crosstab, primary ciliary dyskinesia cohort
  TRANSLATOR_TEAM: Exposures Provider
  API_KEY_NAME: X-Api-Key
  RATE_LIMIT_PER_MINUTE: 600

networkPolicy:
  enabled: true
  egress:
    enabled: true
