table: assets
key: id
order: [createdTime]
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
  rootId: int
  labels: list<string>
