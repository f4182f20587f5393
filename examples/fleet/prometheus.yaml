# prometheus --config.file prometheus.yaml

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yaml

scrape_configs:
  - job_name: yev-stats # The devices' counters, from stats.yaml.
    static_configs:
      - targets: ["127.0.0.1:9804"]

  - job_name: yev-events # The counters of the gnmic that runs events.yaml.
    static_configs:
      - targets: ["127.0.0.1:7890"]
