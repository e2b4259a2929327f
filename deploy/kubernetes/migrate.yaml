# Run this before the services, and again at each upgrade. The number of shards is fixed by its first run.
apiVersion: batch/v1
kind: Job
metadata:
  name: crossbook-migrate
spec:
  ttlSecondsAfterFinished: 600
  template:
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      # Kubernetes would otherwise add variables of its own that start with CROSSBOOK_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: migrate
          image: crossbook:0.2.0
          args: [migrate, --shards, "1"]
          envFrom:
            - configMapRef: {name: crossbook}
            - secretRef: {name: crossbook}
            # Its database URL is the owner's, and replaces that of the services.
            - secretRef: {name: crossbook-owner}
            - secretRef: {name: crossbook-mod-key}
          env:
            - {name: CROSSBOOK_SERVICE_ROLE, value: crossbook_service}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
