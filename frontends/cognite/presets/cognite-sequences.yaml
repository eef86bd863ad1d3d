table: sequences
key: id
order: [createdTime]
search: [name, description]
dialect: cognite-sequences
fields:
  id: int
  externalId: string
  description: string
  dataSetId: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  metadata: map<string>
  name: string
  assetId: int
  assetRootId: int
  accessCategories: list<string>
