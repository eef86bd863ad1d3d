table: assets
key: id
search: [name, description, deviceId]
fields:
  id: string
  name: string
  description: string
  deviceId: string
  workspaceId: string
  organizationId: string
  dataFlowId: string
  connectivity: string
  type: string
  onlineState: string
  online: bool
  registered: bool
  created: time
  updated: time
  uplinkMetrics: json
  uplinkMetrics.timestamp: {type: time, stored: millis}
  uplinkMetrics.rssi: float
  uplinkMetrics.snr: float
  uplinkMetrics.batteryLevel: float
