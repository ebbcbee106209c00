{{/* Takes the root and a component. */}}
{{- define "crosstab.podMetadata" -}}
{{- $root := first . -}}
labels:
  {{- merge (include "crosstab.selector" . | fromYaml) $root.Values.podLabels | toYaml | nindent 2 }}
{{- with $root.Values.podAnnotations }}
annotations:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end -}}

{{/* What every pod's spec has. */}}
{{- define "crosstab.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $key := list "imagePullSecrets" "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" }}
{{- with get $.Values $key }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end -}}

{{/* What every container has. */}}
{{- define "crosstab.container" -}}
{{- with .Values.image -}}
{{- $version := .digest | empty | ternary (printf ":%s" (.tag | default $.Chart.AppVersion)) (printf "@%s" .digest) -}}
image: {{ print .repository $version | quote }}
imagePullPolicy: {{ .pullPolicy }}
{{- end }}
securityContext:
  {{- toYaml .Values.securityContext | nindent 2 }}
{{- end -}}

{{/* Takes a variable's name and the values that name its Secret. */}}
{{- define "crosstab.secretEnv" -}}
{{- $secret := last . -}}
- name: {{ first . }}
  valueFrom:
    secretKeyRef:
      name: {{ $secret.existingSecret | quote }}
      key: {{ $secret.key | quote }}
{{- end -}}

{{/* Takes the root and settings. Helm reads numbers as floats, and would print 104857600 as 1.048576e+08. */}}
{{- define "crosstab.env" -}}
{{- $values := (first .).Values -}}
{{- if $values.database.existingSecret -}}
{{ include "crosstab.secretEnv" (list "DATABASE_URL" $values.database) }}
{{- else -}}
- name: CROSSTAB_DATA_DIR
  value: /data/store
{{- end }}
- name: TMPDIR
  value: /tmp
{{- range $name, $value := last . }}
- name: {{ $name }}
  value: {{ kindIs "float64" $value | ternary (int64 $value) $value | toString | quote }}
{{- end }}
{{- with $values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{/* Takes the root and a container's resources. Left alone, Node's heap stops at 2 or 4 GiB whatever the limit. */}}
{{- define "crosstab.heapEnv" -}}
{{- $values := (first .).Values -}}
{{- $limit := dig "limits" "memory" "" (last . | default dict) | default "" | toString -}}
{{- $isSetByHand := false -}}
{{- range $values.extraEnv }}{{ if eq .name "NODE_OPTIONS" }}{{ $isSetByHand = true }}{{ end }}{{ end -}}
{{- $units := dict "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 -}}
{{- $unit := regexFind "[A-Za-z]*$" $limit -}}
{{- $bytes := mulf (trimSuffix $unit $limit | float64) (get $units $unit | default 1) -}}
{{- $megabytes := divf (mulf $bytes $values.heapPercent) 100 1048576 | floor | int64 -}}
{{- if and $megabytes (not $isSetByHand) -}}
- name: NODE_OPTIONS
  value: --max-old-space-size={{ $megabytes }}
{{- end -}}
{{- end -}}

{{- define "crosstab.mounts" -}}
- name: tmp
  mountPath: /tmp
{{- if not .Values.database.existingSecret }}
- name: data
  mountPath: /data
{{- end }}
{{- with .Values.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "crosstab.volumes" -}}
- name: tmp
  emptyDir:
    sizeLimit: {{ .Values.tmpSizeLimit }}
{{- if .Values.persistence.enabled }}
- name: data
  persistentVolumeClaim:
    claimName: {{ .Values.persistence.existingClaim | default (include "crosstab.fullname" .) | quote }}
{{- else if not .Values.database.existingSecret }}
- name: data
  emptyDir: {}
{{- end }}
{{- with .Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end -}}
