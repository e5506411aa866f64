# The InfluxDB that [results] writes to, read by InfluxQL. Grafana fills in the variables from its
# own environment. On InfluxDB 2.x the password is a token, with any user name.
apiVersion: 1

datasources:
  - name: Girderwatch
    uid: girderwatch
    type: influxdb
    access: proxy
    url: $GIRDERWATCH_INFLUX_URL
    user: $GIRDERWATCH_INFLUX_USER
    jsonData:
      dbName: $GIRDERWATCH_INFLUX_DATABASE
      httpMode: POST
    secureJsonData:
      password: $GIRDERWATCH_INFLUX_PASSWORD
