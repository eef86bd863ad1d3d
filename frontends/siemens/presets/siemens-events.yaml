table: events
key: id
order: [-timestamp]
fields:
  id: string
  typeId: string
  correlationId: string
  entityId: string
  timestamp: {type: time, required: true}
  severity: int
  description: string
  code: string
  source: string
  acknowledged: bool
