# As they stand, these values serve the synthetic demo from one replica on an embedded store.

nameOverride: ""
fullnameOverride: ""

image:
  # No image is published: build the Dockerfile and push it where the cluster can pull it.
  repository: crosstab
  # Default: the chart's appVersion.
  tag: ""
  # Takes the place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# More than one needs a database.
replicaCount: 1

# Whether the synthetic demo is served. auto: only with no database, no load and no existing claim.
demo: auto

# The Secret that holds DATABASE_URL. With none, the store is embedded in the pod.
database:
  existingSecret: ""
  key: DATABASE_URL

# The Secret that holds API_KEY. With none, anyone who reaches the service may ask: use disclosure: public.
apiKey:
  existingSecret: ""
  key: API_KEY

# A volume for the embedded store. Without it, cohorts and datasets go with the pod.
persistence:
  enabled: false
  existingClaim: ""
  # Default: the cluster's. It must not be a network file system, across which the store's lock is not seen.
  storageClass: ""
  accessMode: ReadWriteOnce
  size: 5Gi

# Loads a dataset from a volume: in a Job, or in an init container when the store is embedded.
load:
  enabled: false
  # Any volume source, such as {persistentVolumeClaim: {claimName: asthma-data}}. It is mounted read-only.
  volume: {}
  # The manifest, its folder or a data file, relative to the volume.
  path: .
  # More arguments of `crosstab load`, such as [--name, asthma].
  args: []
  # Change it when only the files have changed. A load of unchanged files stores nothing.
  revision: 1
  backoffLimit: 2
  activeDeadlineSeconds: 3600
  resources:
    requests: { cpu: 500m, memory: 1536Mi }
    limits: { cpu: "2", memory: 4Gi }

# Any variable of docs/settings.md but the secrets, the port and the store's folder; and the OTEL_ variables.
settings:
  DRAIN_SECONDS: 25

# For the server and the load alike, such as a database's CA certificate and the variable that names it.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

listen:
  # "::" on an IPv6 cluster.
  host: 0.0.0.0
  port: 8080

service:
  type: ClusterIP
  port: 80
  annotations: {}

ingress:
  enabled: false
  className: ""
  host: ""
  annotations: {}
  # The Secret with the host's certificate. With none, the host is served over plain HTTP.
  tlsSecret: ""

# A first start on the embedded store takes about 1 GiB. With a database, less can be requested.
resources:
  requests: { cpu: 500m, memory: 1536Mi }
  limits: { cpu: "2", memory: 4Gi }

# The share of a container's memory limit that Node's heap may take; indexes and the embedded store lie outside it.
# 0 leaves the choice to Node.
heapPercent: 50

# Scratch space, for the demo's files and for a load's copy of a SQLite database.
tmpSizeLimit: 2Gi

probes:
  startup: { periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60 }
  readiness: { periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 3 }
  # Patient, since parsing a large message or seeding the demo holds the process for seconds.
  liveness: { periodSeconds: 15, timeoutSeconds: 10, failureThreshold: 6 }

# How long a pod that is told to stop goes on accepting requests, while proxies learn to send it no more.
preStopSeconds: 5

# Used with a database. An embedded store's pod is stopped before the next one starts.
rollingUpdate:
  maxSurge: 1
  maxUnavailable: 0

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 6
  targetCPUUtilizationPercentage: 70

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

networkPolicy:
  enabled: false
  # Who may reach the service, besides the chart's test. Add the ingress controller and Prometheus.
  from:
    - podSelector: {}
  # When enabled, the server and the load may reach only DNS and what the rules allow.
  egress:
    enabled: false
    rules: []

serviceMonitor:
  enabled: false
  interval: 30s
  scrapeTimeout: 10s
  labels: {}

# `helm test`
test:
  # How long it waits for the service to become ready.
  waitSeconds: 120
  resources:
    requests: { cpu: 50m, memory: 64Mi }
    limits: { cpu: 500m, memory: 256Mi }

# An existing account. Crosstab never calls the Kubernetes API, so no token is mounted.
serviceAccountName: ""

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# Default, with a database: replicas prefer different nodes.
topologySpreadConstraints: []
