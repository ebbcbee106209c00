{{- /*
Not a hook: under --wait, a post-install hook would wait for pods that are not ready until it has run.
A Job's pod cannot be changed, so the name follows it. The finished Job stays, or each upgrade would load again.
*/ -}}
{{- if and .Values.load.enabled .Values.database.existingSecret }}
{{- $pod := include "crosstab.loadPod" . }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "crosstab.fullname" . }}-load-{{ print $pod .Values.load.revision | sha256sum | trunc 8 }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "crosstab.labels" (list . "load") | nindent 4 }}
spec:
  backoffLimit: {{ int64 .Values.load.backoffLimit }}
  activeDeadlineSeconds: {{ int64 .Values.load.activeDeadlineSeconds }}
  template:
    {{- $pod | nindent 4 }}
{{- end }}
