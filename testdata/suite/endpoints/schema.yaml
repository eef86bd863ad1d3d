table: resources
key: id
search: [name, description]
fields:
  id: int
  createdTime: {type: time, stored: millis, required: true}
  externalId: string
  name: string
  description: string
  metadata: map<string>
  labels: list<string>
  source: string
  parentId: int
  rootId: int
  type: string
  startTime: {type: time, stored: millis}
  endTime: {type: time, stored: millis}
  assetId: int
  assetIds: list<int>
  unit: string
  isStep: bool
  directory: string
  uploaded: bool
  sourceFile.mimeType: {type: string, column: source_mime_type}
  space: string
  instanceType: string
  properties: json
hierarchies:
  assetSubtreeIds: {field: assetIds, parents: {2: 1, 3: 2}, externalIds: {hall: 2}}
