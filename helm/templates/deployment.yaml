{{- include "crosstab.refusals" . }}
{{- $isShared := .Values.database.existingSecret }}
{{- $loadsFirst := and .Values.load.enabled (not $isShared) }}
{{- /* With no other replica to take the requests, a pause would only delay the next pod. */}}
{{- $pause := empty $isShared | ternary 0 (int .Values.preStopSeconds) }}
{{- $settings := deepCopy .Values.settings }}
{{- if .Values.ingress.enabled }}
{{- $behindIngress := dict "TRUST_PROXY" 1 }}
{{- if not $settings.OPENAPI_HOST }}
{{- $_ := set $behindIngress "OPENAPI_SERVER_URL" (include "crosstab.publicUrl" .) }}
{{- end }}
{{- $settings = mergeOverwrite $behindIngress $settings }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "crosstab.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicaCount }}
  {{- end }}
  strategy:
    {{- if $isShared }}
    type: RollingUpdate
    rollingUpdate:
      {{- toYaml .Values.rollingUpdate | nindent 6 }}
    {{- else }}
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "crosstab.selector" (list . "server") | nindent 6 }}
  template:
    metadata:
      {{- include "crosstab.podMetadata" (list . "server") | nindent 6 }}
    spec:
      {{- include "crosstab.pod" . | nindent 6 }}
      {{- /* The pause, the drain, and time to close the store. */}}
      terminationGracePeriodSeconds: {{ add $pause (int $settings.DRAIN_SECONDS) 10 }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- if .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        {{- toYaml .Values.topologySpreadConstraints | nindent 8 }}
      {{- else if $isShared }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "crosstab.selector" (list . "server") | nindent 14 }}
      {{- end }}
      {{- if $loadsFirst }}
      {{- /* A Job could not open the embedded store beside the server. The mark spares a restart from reading the files. */}}
      initContainers:
        - command:
            - sh
            - -c
            - mark="$CROSSTAB_DATA_DIR/loaded"; grep -qsx "$0" "$mark" || { crosstab "$@" && echo "$0" > "$mark"; }
            - {{ pick .Values.load "volume" "path" "args" "revision" | toJson | sha256sum | trunc 16 | quote }}
          {{- include "crosstab.loadContainer" . | nindent 10 }}
      {{- end }}
      containers:
        - name: crosstab
          {{- include "crosstab.container" . | nindent 10 }}
          command: [crosstab]
          args:
            - serve
            - {{ print "--host=" .Values.listen.host | quote }}
            - --port={{ int .Values.listen.port }}
            {{- if include "crosstab.servesDemo" . }}
            - --demo
            {{- end }}
          env:
            {{- include "crosstab.heapEnv" (list . .Values.resources) | nindent 12 }}
            {{- include "crosstab.env" (list . $settings) | nindent 12 }}
            {{- if .Values.apiKey.existingSecret }}
            {{- include "crosstab.secretEnv" (list "API_KEY" .Values.apiKey) | nindent 12 }}
            {{- end }}
          ports:
            - name: http
              containerPort: {{ int .Values.listen.port }}
          {{- /* Only readiness asks /ready: a pod that waits for its first dataset must not be restarted. */}}
          {{- range $probe, $path := dict "startup" "/health" "liveness" "/health" "readiness" "/ready" }}
          {{ $probe }}Probe:
            httpGet:
              path: {{ $path }}
              port: http
            {{- get $.Values.probes $probe | toYaml | nindent 12 }}
          {{- end }}
          {{- if $pause }}
          {{- /* The server stops listening as soon as it gets SIGTERM, which proxies learn a moment later. */}}
          lifecycle:
            preStop:
              exec:
                command: [sleep, {{ quote $pause }}]
          {{- end }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            {{- include "crosstab.mounts" . | nindent 12 }}
      volumes:
        {{- include "crosstab.volumes" . | nindent 8 }}
        {{- if $loadsFirst }}
        {{- include "crosstab.loadVolume" . | nindent 8 }}
        {{- end }}
