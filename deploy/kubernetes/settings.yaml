# The settings that aren't secret. Postgres and Kafka are yours to provide; see docs/deployment.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: crossbook
data:
  CROSSBOOK_HOST: 0.0.0.0
  CROSSBOOK_KAFKA_SERVERS: kafka:9092
  CROSSBOOK_KAFKA_FETCH_WAIT_MS: "500"
  CROSSBOOK_KAFKA_REPLICATION_FACTOR: "3"
  CROSSBOOK_SCHEDULE: ""
  CROSSBOOK_PRE_OPENING: ""
  CROSSBOOK_RANDOM_OPENING: ""
  CROSSBOOK_HOLIDAYS: ""
