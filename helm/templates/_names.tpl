{{- define "crosstab.name" -}}
{{- .Values.nameOverride | default .Chart.Name -}}
{{- end -}}

{{/* At most 49 characters, so that the load Job's suffix fits within the 63 of a label. */}}
{{- define "crosstab.fullname" -}}
{{- $name := include "crosstab.name" . -}}
{{- $joined := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) -}}
{{- $full := .Values.fullnameOverride | default $joined -}}
{{- if not (regexMatch "^[a-z]([a-z0-9-]*[a-z0-9])?$" $full) -}}
{{- fail (printf "%q cannot name a Service; start the release's name with a letter and use no dot, or set fullnameOverride" $full) -}}
{{- else if gt (len $full) 49 -}}
{{- printf "%s-%s" ($full | trunc 40 | trimSuffix "-") ($full | sha256sum | trunc 8) -}}
{{- else -}}
{{- $full -}}
{{- end -}}
{{- end -}}

{{/* Takes the root and a component: server, load or test. Only the server's pods may match the Service. */}}
{{- define "crosstab.selector" -}}
{{- $root := first . -}}
app.kubernetes.io/name: {{ include "crosstab.name" $root | quote }}
app.kubernetes.io/instance: {{ $root.Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{- define "crosstab.labels" -}}
{{- $root := first . -}}
{{ include "crosstab.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" }}
{{- end -}}

{{/* The metadata of the server's objects. */}}
{{- define "crosstab.metadata" -}}
name: {{ include "crosstab.fullname" . | quote }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "crosstab.labels" (list . "server") | nindent 2 }}
{{- end -}}

{{- define "crosstab.publicUrl" -}}
{{- if .Values.ingress.enabled -}}
http{{ if .Values.ingress.tlsSecret }}s{{ end }}://{{ .Values.ingress.host }}
{{- end -}}
{{- end -}}

{{- define "crosstab.servesDemo" -}}
{{- if eq (toString .Values.demo) "auto" -}}
{{- if not (or .Values.database.existingSecret .Values.load.enabled .Values.persistence.existingClaim) }}true{{ end -}}
{{- else if .Values.demo -}}
true
{{- end -}}
{{- end -}}
