table: documents
key: id
search: [title, content, sourceFile.name]
dialect: cognite-documents
columns: snake_case
fields:
  id: int
  externalId: string
  mimeType: string
  extension: string
  pageCount: int
  producer: string
  author: string
  title: string
  language: string
  type: string
  content: string
  createdTime: {type: time, stored: millis, required: true}
  modifiedTime: {type: time, stored: millis}
  lastIndexedTime: {type: time, stored: millis}
  assetIds: list<int>
  assetExternalIds: list<string>
  labels: list<string>
  sourceFile.name: string
  sourceFile.mimeType: string
  sourceFile.source: string
  sourceFile.directory: string
  sourceFile.dataSetId: int
  sourceFile.size: int
  sourceFile.assetIds: list<int>
  sourceFile.assetExternalIds: list<string>
  sourceFile.securityCategories: list<int>
  sourceFile.labels: list<string>
  sourceFile.metadata: map<string>
