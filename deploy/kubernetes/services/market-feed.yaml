# One copy publishes, and both retransmit. Retransmission asks for no key, so mind who can reach the Service.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: crossbook-market-feed
spec:
  replicas: 2
  # Two versions must never run together, since the older may not understand what the newer writes.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: crossbook, service: market-feed}
  template:
    metadata:
      labels: {app: crossbook, service: market-feed}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise add variables of its own that start with CROSSBOOK_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: crossbook, service: market-feed}
      containers:
        - name: market-feed
          image: crossbook:0.2.0
          args: [serve, market-feed, --port, "9880"]
          envFrom:
            - configMapRef: {name: crossbook}
            - secretRef: {name: crossbook}
          env:
            - {name: CROSSBOOK_METRICS_PORT, value: "9100"}
          ports:
            - {name: metrics, containerPort: 9100}
            - {name: retransmission, containerPort: 9880}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 2, timeoutSeconds: 5}
          startupProbe: {httpGet: {path: /healthz, port: metrics}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5, failureThreshold: 6}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: crossbook-market-feed
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: crossbook, service: market-feed}
---
apiVersion: v1
kind: Service
metadata:
  name: crossbook-market-feed
spec:
  selector: {app: crossbook, service: market-feed}
  ports:
    - {name: retransmission, port: 9880, targetPort: retransmission}
