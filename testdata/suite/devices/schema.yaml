table: devices
key: id
order: [createdTime]
search: [name, description]
fields:
  id: int
  name: string
  description: string
  externalId: string
  typeId: {type: string, column: type_id}
  serial: {type: string, ignoreCase: true, required: true}
  count: int
  big: int # values around 2^53 and at the ends of int64
  weight: float
  online: bool
  deleted: time
  createdTime:
    type: time
    stored: millis
    required: true
    names: {evrythng: createdAt, akenza: created}
  lastUpdatedTime: {type: time, stored: millis}
  assetId: int
  assetRootId: int
  dataSetId: int
  organizationId: string
  workspaceId: string
  project: string
  tags: list<string>
  sizes: list<int>
  metadata:
    type: map<string>
    names: {evrythng: identifiers}
  uplinkMetrics: json
  uplinkMetrics.timestamp: {type: time, stored: millis}
  glyph: string # characters on which code point order and UTF-16 order disagree
  tenantId: {type: string, hidden: true, required: true}
hierarchies:
  hasType:
    field: typeId
    parents:
      acme.machine: acme.asset
      acme.sensor: acme.asset
      acme.pump: acme.machine
      acme.valve: acme.machine
      acme.pump.dosing: acme.pump
      acme.pump.dosing.micro: acme.pump.dosing
  assetSubtreeIds:
    field: assetId
    parents: {2: 1, 3: 1, 4: 2, 6: 5}
    externalIds: {main-plant: 1, pump-hall: 2, harbour-yard: 5}
  dataSetIds:
    field: dataSetId
    externalIds: {raw-data: 31, curated-data: 32}
