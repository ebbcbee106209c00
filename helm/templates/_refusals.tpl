{{/* Values that pass the schema one by one, but together would lose data or never serve. */}}
{{- define "crosstab.refusals" -}}
{{- with .Values -}}
{{- $remedy := "set database.existingSecret to a Secret that holds DATABASE_URL" -}}
{{- if .database.existingSecret -}}
  {{- if .persistence.enabled -}}
    {{- fail "persistence is for the embedded store, which a database replaces; turn it off, or unset database.existingSecret" -}}
  {{- end -}}
{{- else if gt (int .replicaCount) 1 -}}
  {{- fail (printf "replicaCount is %d, but an embedded store allows one process; %s" (int .replicaCount) $remedy) -}}
{{- else if .autoscaling.enabled -}}
  {{- fail (printf "autoscaling is enabled, but an embedded store allows one process; %s" $remedy) -}}
{{- else if not (or (include "crosstab.servesDemo" $) .load.enabled .persistence.enabled .persistence.existingClaim) -}}
  {{- fail (printf "with demo off there would be nothing to serve; enable load, or %s" $remedy) -}}
{{- end -}}
{{- if and .persistence.existingClaim (not .persistence.enabled) -}}
  {{- fail "persistence.existingClaim would not be used; set persistence.enabled" -}}
{{- end -}}
{{- if gt (int .autoscaling.minReplicas) (int .autoscaling.maxReplicas) -}}
  {{- fail (printf "autoscaling.minReplicas is %d; make it no more than maxReplicas, %d" (int .autoscaling.minReplicas) (int .autoscaling.maxReplicas)) -}}
{{- end -}}
{{- if and .autoscaling.enabled (not (dig "requests" "cpu" "" .resources)) -}}
  {{- fail "autoscaling measures against the CPU request; set resources.requests.cpu" -}}
{{- end -}}
{{- if and .load.enabled (not .load.volume) -}}
  {{- fail "load has no volume to read; set load.volume, such as {persistentVolumeClaim: {claimName: NAME}}" -}}
{{- end -}}
{{- if and .ingress.enabled (not .ingress.host) -}}
  {{- fail "the ingress has no host; set ingress.host" -}}
{{- end -}}
{{- if and .networkPolicy.egress.enabled (not .networkPolicy.enabled) -}}
  {{- fail "networkPolicy.egress would restrict nothing; set networkPolicy.enabled" -}}
{{- end -}}
{{- if and .networkPolicy.egress.enabled .database.existingSecret (not .networkPolicy.egress.rules) -}}
  {{- fail "the network policy would cut off the database; allow it in networkPolicy.egress.rules" -}}
{{- end -}}
{{- $owners := dict "DATABASE_URL" "database.existingSecret" "API_KEY" "apiKey.existingSecret" "CROSSTAB_DATA_DIR" "persistence" "DRAIN_SECONDS" "settings.DRAIN_SECONDS" -}}
{{- range .extraEnv -}}
  {{- if hasKey $owners .name -}}
    {{- fail (printf "extraEnv sets %s; use %s" .name (get $owners .name)) -}}
  {{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}
