apiVersion: 1

providers:
  - name: Girderwatch
    type: file
    folder: Girderwatch
    options:
      path: /etc/grafana/girderwatch    # where deploy/grafana/dashboards is copied or mounted
