apiVersion: v2
name: crosstab
description: A Translator knowledge provider that counts associations live from a de-identified patient table
type: application
version: 0.2.0
appVersion: "0.2.0"
kubeVersion: ">=1.27.0-0"
keywords: [translator, trapi, icees]
