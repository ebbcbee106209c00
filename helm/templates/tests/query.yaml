apiVersion: v1
kind: Pod
metadata:
  name: {{ include "crosstab.fullname" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "crosstab.labels" (list . "test") | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  {{- include "crosstab.pod" . | nindent 2 }}
  containers:
    - name: query
      {{- include "crosstab.container" . | nindent 6 }}
      command:
        - node
        - --input-type=module
        - --eval
        - |
          {{- .Files.Get "files/query.js" | trim | nindent 10 }}
      env:
        - name: SERVICE_URL
          value: http://{{ include "crosstab.fullname" . }}:{{ int .Values.service.port }}
        - name: WAIT_SECONDS
          value: {{ int .Values.test.waitSeconds | quote }}
        {{- if .Values.apiKey.existingSecret }}
        - name: API_KEY_NAME
          value: {{ .Values.settings.API_KEY_NAME | default "api_key" | quote }}
        {{- include "crosstab.secretEnv" (list "API_KEY" .Values.apiKey) | nindent 8 }}
        {{- end }}
      resources:
        {{- toYaml .Values.test.resources | nindent 8 }}
