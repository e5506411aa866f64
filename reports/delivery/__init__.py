"""What a run sends out: mail, the webhook, the heartbeat, and results for InfluxDB."""
