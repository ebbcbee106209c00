{{- /*
Not a hook: under --wait, a post-install hook would wait for pods that are not ready until it has run.
A Job that has ended never runs again, so its name follows its pod and its limits: to change one makes a new Job.
*/ -}}
{{- if and .Values.load.enabled .Values.database.existingSecret }}
{{- $pod := include "crosstab.loadPod" . }}
{{- $terms := pick .Values.load "revision" "backoffLimit" "activeDeadlineSeconds" | toJson }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "crosstab.fullname" . }}-load-{{ print $pod $terms | sha256sum | trunc 8 }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "crosstab.labels" (list . "load") | nindent 4 }}
spec:
  backoffLimit: {{ int64 .Values.load.backoffLimit }}
  activeDeadlineSeconds: {{ int64 .Values.load.activeDeadlineSeconds }}
  template:
    {{- $pod | nindent 4 }}
{{- end }}
