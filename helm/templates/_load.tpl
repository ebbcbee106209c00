{{- define "crosstab.loadVolume" -}}
- name: dataset
  {{- toYaml .Values.load.volume | nindent 2 }}
{{- end -}}

{{/* The container that loads, less its command. It has only the loader's settings, so that no other starts a load. */}}
{{- define "crosstab.loadContainer" -}}
{{- $settings := pick .Values.settings "MAX_LINE_BYTES" "MAX_COLUMNS" "MAX_LEVELS" "MAX_INDEX_BYTES" "LOCK_TIMEOUT_SECONDS" "NODE_NORMALIZER_URL" "NAME_RESOLVER_URL" "SERVICE_TIMEOUT_SECONDS" -}}
name: load
{{ include "crosstab.container" . }}
args:
  {{- concat (list "load" (printf "/dataset/%s" .Values.load.path | clean) "--if-changed") .Values.load.args | toYaml | nindent 2 }}
workingDir: /dataset
env:
  {{- include "crosstab.heapEnv" (list . .Values.load.resources) | nindent 2 }}
  {{- include "crosstab.env" (list . $settings) | nindent 2 }}
resources:
  {{- toYaml .Values.load.resources | nindent 2 }}
volumeMounts:
  {{- include "crosstab.mounts" . | nindent 2 }}
  - name: dataset
    mountPath: /dataset
    readOnly: true
{{- end -}}

{{- define "crosstab.loadPod" -}}
metadata:
  {{- include "crosstab.podMetadata" (list . "load") | nindent 2 }}
spec:
  restartPolicy: Never
  {{- include "crosstab.pod" . | nindent 2 }}
  containers:
    - command: [crosstab]
      {{- include "crosstab.loadContainer" . | nindent 6 }}
  volumes:
    {{- include "crosstab.volumes" . | nindent 4 }}
    {{- include "crosstab.loadVolume" . | nindent 4 }}
{{- end -}}
