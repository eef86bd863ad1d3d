table: assets
key: id
order: [id]
search: [name, description]
fields:
  id: int
  externalId: string
  description: string
  dataSetId: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  metadata: map<string>
  name: string
  source: string
  parentId: int
  parentExternalId: string
  rootId: int
  labels: list<string>
