table: files
key: id
search: [name]
dialect: cognite-files
fields:
  id: int
  externalId: string
  dataSetId: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  metadata: map<string>
  name: string
  directory: string
  source: string
  mimeType: string
  uploaded: bool
  uploadedTime: {type: time, stored: millis}
  sourceCreatedTime: {type: time, stored: millis}
  sourceModifiedTime: {type: time, stored: millis}
  assetIds: list<int>
  labels: list<string>
  securityCategories: list<int>
