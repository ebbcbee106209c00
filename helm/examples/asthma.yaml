# A public instance: replicas over Postgres behind an ingress, scaled by load and watched by Prometheus.
#
# Anyone may ask it, so the dataset.yaml on the volume must say what is published (docs/privacy.md):
#
#   disclosure: public
#   publish:
#     years: true
#
# A researcher who needs other cohorts gets a named key (docs/keys.md):
#
#   kubectl exec deploy/asthma-crosstab -- crosstab keys add NAME --expires 90d
image:
  repository: registry.example.org/crosstab

database:
  existingSecret: asthma-database

load:
  enabled: true
  volume:
    persistentVolumeClaim: { claimName: asthma-data, readOnly: true }
  args: [--name, asthma]

settings:
  ICEES_API_INSTANCE_NAME: asthma
  ICEES_INFORES_CURIE: infores:crosstab-asthma
  OPENAPI_TITLE: Crosstab, asthma cohort
  OPENAPI_SERVER_MATURITY: production
  OPENAPI_SERVERS: testing=https://asthma.test.example.org
  TRANSLATOR_TEAM: Exposures Provider
  MAX_MESSAGE_BYTES: 104857600

ingress:
  enabled: true
  className: nginx
  host: asthma.example.org
  tlsSecret: asthma-tls
  annotations:
    # As large as MAX_MESSAGE_BYTES, and long enough for a reasoner's batch.
    nginx.ingress.kubernetes.io/proxy-body-size: 100m
    nginx.ingress.kubernetes.io/proxy-read-timeout: "300"

resources:
  requests: { memory: 512Mi }

autoscaling:
  enabled: true

podDisruptionBudget:
  enabled: true

serviceMonitor:
  enabled: true
  labels: { release: prometheus }

networkPolicy:
  enabled: true
  from:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: ingress-nginx }
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: monitoring }
  egress:
    enabled: true
    rules:
      - to:
          - namespaceSelector:
              matchLabels: { kubernetes.io/metadata.name: postgres }
        ports: [{ port: 5432 }]
      # The callbacks of asynchronous queries.
      - ports: [{ port: 443 }]
